"""What was understood of a file, and the quality of its data."""

from dataclasses import dataclass

import pandas as pd

from windkit.io._problems import counted


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """What reading a file found. All text is plain and may come from the file: escape it for display.

    Attributes
    ----------
    file : str
        The file's name.
    format : str
        The reader's name in the catalog, or ``"table"`` for the general reader.
    time : tuple of str
        The columns that gave the time.
    zone : str or None
        The zone of the file's stamps and where it is stated. None if unknown: the index is as written.
    step, file_step : str or None
        The step of the frame and of the file, as pandas frequencies. None for a single row.
    stamps : {"start", "end"}
        Which end of its period each stamp of the frame marks. Averages are stamped at their start.
    file_stamps : {"start", "end"} or None
        The same for the file's stamps. None if nothing states it: they are then taken for the start.
    start, end : Timestamp
    rows, file_rows : int
        The rows of the frame, and the rows with a stamp in the file.
    sites : tuple of str
        Empty if the file names none.
    columns : DataFrame
        For each of ``wind_speed``, ``wind_direction`` and ``power`` that was read: its ``source`` column, its
        ``unit`` in the file, the counts ``valid`` and ``missing``, and ``min``, ``mean`` and ``max``.
    kept, ignored : tuple of str
        The other numeric columns, and the columns of text that were left out.
    gaps : DataFrame
        Stretches with no speed or power: ``site``, ``start``, ``end``, ``rows``. The longest come first.
    stuck : DataFrame
        Stretches of one value: ``site``, ``column``, ``start``, ``end``, ``rows``, ``value``. They stay in
        the frame. The longest come first.
    dropped : DataFrame
        Values made missing: ``column``, ``reason``, ``count`` and the first ``line``.
    duplicates : int
        Rows left out because their stamp repeats.
    warnings, notes : tuple of str
        What was assumed or left out, and what was understood along the way.
    """

    file: str
    format: str
    time: tuple[str, ...]
    zone: str | None
    step: str | None
    file_step: str | None
    start: pd.Timestamp
    end: pd.Timestamp
    rows: int
    file_rows: int
    sites: tuple[str, ...]
    columns: pd.DataFrame
    kept: tuple[str, ...]
    ignored: tuple[str, ...]
    gaps: pd.DataFrame
    stuck: pd.DataFrame
    dropped: pd.DataFrame
    duplicates: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    stamps: str = "start"
    file_stamps: str | None = None

    def summary(self) -> dict[str, str]:
        """Return the main facts as labels and short phrases, for a table."""
        resampled = f" (the file has {self.file_step})" if self.file_step not in (None, self.step) else ""
        clock = "%Y-%m-%d %H:%M" + (":%S" if self.start.second or self.end.second else "")
        gaps = f"{len(self.gaps):,}, with {counted(int(self.gaps['rows'].sum()), 'row')} missing"
        stated = {None: " (assumed)", self.stamps: ""}.get(self.file_stamps, f" (the file has the {self.file_stamps})")
        facts = {
            "File": self.file,
            "Format": self.format,
            "Time": ", ".join(self.time),
            "Zone": f"{self.zone}; times are given in UTC" if self.zone else "not stated; times are as written",
            "Step": f"{self.step}{resampled}" if self.step else "unknown",
            "Stamps": f"the {self.stamps} of each period{stated}",
            "Span": f"{self.start:{clock}} to {self.end:{clock}}",
            "Rows": f"{self.rows:,}, from {self.file_rows:,} in the file",
            "Sites": _some(self.sites),
            "Other columns": _some(self.kept),
            "Text left out": _some(self.ignored),
            "Gaps": gaps if len(self.gaps) else "none",
            "Duplicates": f"{counted(self.duplicates, 'row')} left out" if self.duplicates else "none",
            "Stuck sensors": counted(len(self.stuck), "period") if len(self.stuck) else "none",
            "Dropped values": f"{self.dropped['count'].sum():,}" if len(self.dropped) else "none",
        }
        return {label: text for label, text in facts.items() if text}

    def __repr__(self) -> str:
        return "\n".join(["Findings", *(f"  {label}: {text!r}" for label, text in self.summary().items())])


def _some(names: tuple[str, ...], most: int = 12) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")

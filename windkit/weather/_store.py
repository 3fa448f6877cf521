"""A folder of downloaded runs: one JSON file for each site and run, which says what was asked for."""

import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from windkit._output import write_text
from windkit.weather._source import RunRequest

_RUN_FILES = "????????T????Z.json"
_HOUR = pd.Timedelta(hours=1)
_STILL_ARRIVING = 24 * 3600  # [s] after its issue, a run's later hours may be yet to come


@dataclass(frozen=True)
class Store:
    folder: Path
    source: str
    credit: str

    def prepare(self, has_sites: bool) -> None:
        """Create the folder, and remove the drafts that a killed download left."""
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"The output {self.folder} is a file. Give a folder.")
        if next(self.folder.glob(_RUN_FILES if has_sites else f"site-*/{_RUN_FILES}"), None):
            held = "one position" if has_sites else "a file of sites"
            raise ValueError(f"{self.folder} holds the runs of {held}. Choose another folder.")
        self.folder.mkdir(parents=True, exist_ok=True)
        for draft in self.folder.glob(f"{'site-*/' * has_sites}.windkit-*.tmp"):
            if draft.stat().st_mtime < time.time() - 600:  # a younger one may be another download's
                draft.unlink(missing_ok=True)

    def _place(self, site: str | None) -> Path:
        return self.folder if site is None else self.folder / f"site-{quote(site, safe='').replace('.', '%2E')[:200]}"

    def _identity(self, site: str | None, request: RunRequest) -> dict[str, Any]:
        return {
            "site": site,
            "source": self.source,
            "model": request.model,
            "latitude": request.latitude,
            "longitude": request.longitude,
            "cell": request.cell,
        }

    def survey(self, site: str | None, like: RunRequest) -> tuple[set[pd.Timestamp], list[float]]:
        """Return the issue times of a site's whole runs, and when each of its files was downloaded."""
        whole, moments = set(), []
        for path in self._place(site).glob(_RUN_FILES):
            try:
                stored = json.loads(path.read_bytes())
                issued, fetched = pd.Timestamp(stored["issued"]), pd.Timestamp(stored["downloaded"]).timestamp()
                asked, reached = stored["hours_asked"] * _HOUR, pd.Timestamp(stored["hourly"]["time"][-1], tz="UTC")
                identity = {key: stored[key] for key in self._identity(site, like)}
            except (ValueError, LookupError, TypeError):
                continue  # damaged, and so fetched again
            for key, wanted in self._identity(site, like).items():
                if identity[key] != wanted:
                    raise ValueError(
                        f"{path.parent} holds runs with the {key} {identity[key]!r}, not {wanted!r}. "
                        "Choose another folder, or ask for the same."
                    )
            moments.append(fetched)
            is_final = fetched > issued.timestamp() + _STILL_ARRIVING
            if reached >= issued + like.lead or (asked >= like.lead and is_final):
                whole.add(issued)
        return whole, moments

    def write(self, site: str | None, request: RunRequest, frame: pd.DataFrame) -> None:
        frame = frame.loc[: frame.last_valid_index()]
        values = {str(name): [None if v != v else v for v in column.tolist()] for name, column in frame.items()}
        stored = self._identity(site, request) | {
            "issued": f"{request.issued:%Y-%m-%dT%H:%M}Z",
            "hours_asked": request.lead // _HOUR,
            "downloaded": pd.Timestamp(time.time(), unit="s", tz="UTC").isoformat(timespec="milliseconds"),
            "credit": self.credit,
            "utc_offset_seconds": 0,
            "hourly": {"time": frame.index.strftime("%Y-%m-%dT%H:%M").tolist()} | values,
        }
        self._place(site).mkdir(exist_ok=True)
        write_text(self._place(site) / f"{request.issued:%Y%m%dT%H%M}Z.json", json.dumps(stored) + "\n")

"""One site's data on a regular grid."""

import datetime
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from windkit.angles import is_direction
from windkit.base import Channels, Grid, Share, SiteRuns, Table, check_stamps

SHORT_NAMES = {"speed": "wind_speed", "direction": "wind_direction"}


@dataclass(frozen=True, eq=False)
class SiteData:
    """A site's observations and predictors. Every table starts at the first stamp of ``y``."""

    y: pd.DataFrame
    #: Predictors with one value for each time. Like ``available``, they may go on for longer than ``y``.
    X: pd.DataFrame | None
    target: Hashable | None = None  # where the request was resolved in a file, which may have its own name for it
    unit: str = ""  # of the target, where its file states one and the reader keeps it
    runs: Share | None = None
    available: pd.DataFrame | None = None
    #: The columns of ``y`` that are inputs, and no part of the output.
    measured: tuple[Hashable, ...] = ()
    #: The rows whose target no model sees, and which are scored apart.
    excluded: pd.Series | None = None
    #: The wind that tells normal operation from stops, if those are yet to be excluded.
    wind: pd.Series | None = None
    #: What the target's forecasts are scored against, if that is not ``y``.
    truth: pd.Series | None = None
    #: The zone of the user's clock, where the reader has turned the stamps into UTC.
    zone: datetime.tzinfo | None = None
    period_ends: bool = False

    def column(self, wanted: Hashable | None) -> Hashable:
        """Return the target's column."""
        return target_column(self.y.columns, wanted) if self.target is None else self.target

    @property
    def grid(self) -> Grid:
        return Grid.infer(self.y.index)

    @property
    def outputs(self) -> list[Hashable]:
        return [name for name in self.y.columns if name not in self.measured]

    @property
    def is_wind(self) -> bool:
        """Whether the target is the wind itself, which no outage changes."""
        return is_direction(self.target) or "wind_speed" in str(self.target)

    def visible(self, target: Hashable) -> pd.DataFrame:
        """Return ``y`` without the target and the directions at the excluded rows."""
        if self.excluded is None:
            return self.y
        y = self.y.copy()
        y.loc[self.excluded, [name for name in self.outputs if name == target or is_direction(name)]] = np.nan
        return y

    def on(self, index: pd.Index) -> Self:
        """Return the site with ``y`` cut or padded to these stamps. Predictors keep their later rows."""
        grid = Grid.infer(index)

        def ahead(table: pd.DataFrame | None) -> pd.DataFrame | None:
            if table is None:
                return None
            return table.reindex(grid.span(0, max(int(grid.rows(table.index[-1:])[0]) + 1, len(index))))

        return replace(
            self,
            y=self.y.reindex(index),
            X=ahead(self.X),
            available=ahead(self.available),
            excluded=None if self.excluded is None else self.excluded.reindex(index, fill_value=False),
            wind=None if self.wind is None else self.wind.reindex(index),
            truth=None if self.truth is None else self.truth.reindex(index),
        )

    def reach_of_runs(self, origins: np.ndarray) -> np.ndarray:
        """Return the last row that the runs cover which had arrived by each origin, or −1."""
        assert self.runs is not None
        return SiteRuns(self.grid, self.runs.archives).reach(origins)

    def tables_reach(self, origins: np.ndarray, last_rows: np.ndarray) -> np.ndarray:
        """Mark the origins from which ``X`` and ``available`` serve a forecast up to those rows."""
        reached = np.ones(len(origins), dtype=bool)
        for table in (self.X, self.available):
            if table is not None:
                reached &= last_rows <= np.flatnonzero(table.notna().any(axis=1)).max(initial=-1)
        if self.X is not None and (missing := self.X.isna().to_numpy(copy=True)).any():
            for direction, speed in Channels.of(tuple(self.X.columns)).vectors:
                if speed is not None:  # a calm has no direction
                    missing[:, direction] &= self.X.iloc[:, speed].to_numpy() != 0
            seen = np.cumsum(~missing, axis=0, dtype=np.int32)
            reached &= (seen[np.minimum(last_rows, len(seen) - 1)] > seen[origins]).all(axis=1)
        return reached

    def with_predictors(self) -> np.ndarray:
        """Mark the rows of ``y`` that have some weather, or some predictor if there are no runs."""
        rows = np.arange(len(self.y))
        if self.runs is not None:
            return self.reach_of_runs(rows) >= rows
        return np.ones(len(rows), bool) if self.X is None else self.X.iloc[: len(rows)].notna().any(axis=1).to_numpy()


#: Each site's data, or the error that keeps it out.
Loaded = dict[Hashable, SiteData | Exception]


def regular(y: pd.DataFrame) -> pd.DataFrame:
    """Check a site's stamps and values, and fill in missing rows with NaN."""
    check_stamps(y.index)
    table = Table.of(y)
    return pd.DataFrame(table.values, table.grid.span(0, len(table)), y.columns)


def beside(X: pd.DataFrame, y: pd.DataFrame) -> pd.DataFrame:
    """Return a table on the grid of a `regular` ``y``, from its first row to the last row of either."""
    check_stamps(X.index)
    grid = Grid.infer(y.index)
    values = Table.empty(grid, tuple(X.columns)).merge(X).values
    index = grid.span(0, max(len(values), len(y)))
    return pd.DataFrame(values, index[: len(values)], X.columns).reindex(index)


def rows_with_predictors(site: SiteData) -> tuple[int, int]:
    """Count the observed rows that have predictors, and all observed rows."""
    observed = site.y[site.outputs].notna().any(axis=1).to_numpy()
    return int((observed & site.with_predictors()).sum()), int(observed.sum())


def target_column(columns: pd.Index, target: Hashable | None) -> Hashable:
    """Return the column named, or by default the first that is not a direction."""
    if target is None:
        return next((column for column in columns if not is_direction(column)), columns[0])
    for name in (target, SHORT_NAMES.get(str(target))):
        if name is not None and name in columns:
            return name
    raise ValueError(f"There is no column {target!r}. Choose the target from {', '.join(map(str, columns))}.")


def as_frame(data: Any, what: str) -> pd.DataFrame:
    """Check that this is a Series or a frame that is indexed by time."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise TypeError(f"{what} must be a pandas Series or DataFrame, not {type(data).__name__}.")
    frame = pd.DataFrame(data)
    if frame.empty:
        raise ValueError(f"{what} is empty.")
    time = frame.index.levels[-1] if isinstance(frame.index, pd.MultiIndex) else frame.index
    if not (isinstance(time, pd.DatetimeIndex | pd.PeriodIndex) or pd.api.types.is_integer_dtype(time)):
        raise ValueError(f"The index of {what} holds {time.dtype}, not times. Convert it with pd.to_datetime.")
    return frame


def numeric(frame: pd.DataFrame, what: str) -> pd.DataFrame:
    for column, dtype in frame.dtypes.items():
        if not pd.api.types.is_numeric_dtype(dtype):
            raise ValueError(f"The column {column!r} of {what} is not numeric. Drop it or convert it.")
    return frame


def in_zone_of(times: pd.DatetimeIndex, index: pd.DatetimeIndex, zone: Any, what: str) -> pd.DatetimeIndex:
    """Return times that can be compared with a site's stamps. Those without a zone are on the user's clock."""
    if times.tz is None and index.tz is not None:
        first = np.ones(len(times), dtype=bool)  # of the two passes of autumn's repeated hour
        return times.tz_localize(zone or index.tz, ambiguous=first, nonexistent="shift_forward")
    if times.tz is not None and index.tz is None:
        if zone is None:
            raise ValueError(
                f"The target's times have no zone and those of {what} have one, so they cannot be matched. "
                "Read the target with tz=, or use tz_localize."
            )
        return times.tz_convert(zone).tz_localize(None)  # the reader keeps whole local days as dates
    return times

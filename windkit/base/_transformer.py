"""The base of transformers whose output at a time depends on that time and the past alone."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.transformations.base import BaseTransformer

from windkit.base._composable import Composable
from windkit.base._degrees import check_degrees
from windkit.base._history import History
from windkit.base._saving import Versioned
from windkit.base._sites import (
    PANDAS_TYPES,
    at_site,
    for_sktime,
    join_sites,
    select_columns,
    split_sites,
    to_numbers,
)
from windkit.base._table import Table

_REMEMBERS = ContextVar("remembers", default=True)


@contextmanager
def remembering_nothing() -> Iterator[None]:
    """Let no transformer, however deeply nested, keep the rows that it transforms."""
    token = _REMEMBERS.set(False)
    try:
        yield
    finally:
        _REMEMBERS.reset(token)


@dataclass(eq=False)
class Track:
    """One site's model and input so far, with the output if that is kept.

    The first ``n_settled`` rows came from fit and update. Later ones were only transformed, and they give
    way to the next call that covers them.
    """

    model: Any
    table: Table
    output: np.ndarray | None = None
    n_settled: int = 0


class CausalTransformer(Composable, Versioned, BaseTransformer):
    """An sktime transformer that remembers the past, so that one new row transforms as it would in a batch.

    A subclass implements ``_output_columns`` and ``_apply``, and where it needs them ``_lookback``,
    ``_learn`` and ``_invert``. The output has the index of the input, and a row with no observed value
    stays missing. Each site has its own model.

    ``update`` never relearns, whatever ``update_params`` says: the forecaster behind the transformer
    remembers the earlier output, which a new model would put out of step. Call ``fit`` to relearn.

    Attributes
    ----------
    citation : str
        The method's source, shown in the catalog.
    columns_ : tuple
        The input's columns. A Series with no name has the column 0.
    """

    citation = ""
    #: Keep the output for rows already seen, if it is slow to compute. sktime's evaluate resends them.
    _keeps_output = False
    _series_name: tuple[Hashable] | None = None
    _had_y = False

    _tags = {
        "authors": "windkit developers",
        "maintainers": "windkit developers",
        "X_inner_mtype": PANDAS_TYPES,
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:missing_values": True,
        "capability:categorical_in_X": False,
    }

    def _output_columns(self) -> Sequence[Hashable]:
        """Return the output's column names, given ``self.columns_``."""
        raise TypeError(f"{type(self).__name__} must implement _output_columns().")

    def _apply(self, model: Any, history: History, rows: np.ndarray) -> np.ndarray:
        """Return the output at these rows, of shape (len(rows), n_outputs), from no later row."""
        raise TypeError(f"{type(self).__name__} must implement _apply(model, history, rows).")

    def _lookback(self) -> int | None:
        """Return how many rows, up to and including its own, an output row reads. None gives it all."""
        return None

    def _learn(self, history: History) -> Any:
        """Return what must be learned from one site's training data."""
        return None

    def _invert(self, model: Any, output: np.ndarray) -> np.ndarray:
        """Return the input's columns, row by row. Also set the tag ``capability:inverse_transform``."""
        raise TypeError(f"{type(self).__name__} must implement _invert(model, output).")

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from ``X`` and remember it as the past. ``y`` is ignored."""
        super().fit(for_sktime(X), y)
        self._series_name = (X.name,) if isinstance(X, pd.Series) else None
        self._had_y = y is not None
        return self

    def transform(self, X: Any, y: Any = None) -> Any:
        """Transform the rows of ``X``, with the remembered rows before them as their past."""
        # sktime's own ForecastingPipeline gives y in fit and update. Rows that come without it are a forecast's.
        with remembering_nothing() if self._had_y and y is None else nullcontext():
            return super().transform(for_sktime(X), y)

    def inverse_transform(self, X: Any, y: Any = None) -> Any:
        """Return the input that gives this output, as a Series if it was one in fit and has no sites."""
        restored = super().inverse_transform(for_sktime(X), y)
        if isinstance(restored, pd.DataFrame) and self._series_name is not None:
            # sktime's pipelines convert a frame with sites themselves, and reject a Series.
            return restored if restored.index.nlevels > 1 else restored.iloc[:, 0].rename(self._series_name[0])
        return restored

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Add rows to the remembered past."""
        # sktime skips _update unless update_params is set.
        return super().update(for_sktime(X), y, update_params=True)

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        self.columns_ = tuple(X.columns)
        self._tracks: dict[Hashable, Track] = {}
        return self._update(X)

    def _update(self, X: pd.DataFrame, y: Any = None) -> Self:
        tracks = dict(self._tracks)
        for name, frame in split_sites(select_columns(X, self.columns_, "X")).items():
            with at_site(name):
                if track := tracks.get(name):
                    table = track.table.merge(frame, "X")
                    last = int(table.grid.rows(frame.index[-1:])[0])
                    n_settled = max(track.n_settled, last + 1)
                else:
                    table = Table.of(frame)
                    check_degrees(table)
                    track, n_settled = Track(self._learn(History(table, site=name)), table), len(table)
                output = self._whole_output(track, table, name) if self._keeps_output else None
                tracks[name] = Track(track.model, table, output, n_settled)
        self._tracks = tracks
        return self

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        frames = {}
        for name, frame in split_sites(select_columns(X, self.columns_, "X")).items():
            with at_site(name):
                values = self._transform_site(name, frame)
            frames[name] = pd.DataFrame(values, index=frame.index, columns=list(self._output_columns()))
        return _in_order(frames, X.index)

    def _inverse_transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        columns = tuple(self._output_columns())
        if X.shape[1] != len(columns) or set(columns) & set(X.columns):  # arrays have lost their names
            X = select_columns(X, columns, "The transformed data")
        frames = {
            name: pd.DataFrame(self._inverted(name, to_numbers(frame)), frame.index, list(self.columns_))
            for name, frame in split_sites(X).items()
        }
        return _in_order(frames, X.index)

    def _inverted(self, name: Hashable, output: np.ndarray) -> np.ndarray:
        values = self._invert(self._track(name).model, output)
        return self._shaped(values, "_invert", len(output), len(self.columns_), "input columns")

    def _shaped(self, values: Any, step: str, n_rows: int, n_columns: int, what: str) -> np.ndarray:
        if np.shape(values) == (n_rows,) and n_columns == 1:
            return np.asarray(values)[:, None]
        if np.shape(values) != (n_rows, n_columns):
            raise ValueError(
                f"{type(self).__name__}.{step} returned the shape {np.shape(values)}. It must be (rows, {what}), "
                f"here {(n_rows, n_columns)}."
            )
        return values

    def _track(self, name: Hashable) -> Track:
        if name not in self._tracks:
            found = "data without sites" if name is None else f"the site {name!r}"
            raise ValueError(f"{type(self).__name__} was not fitted on {found}. Pass it to fit or update first.")
        return self._tracks[name]

    def _transform_site(self, name: Hashable, frame: pd.DataFrame) -> np.ndarray:
        track = self._track(name)
        if frame.empty:
            return np.empty((0, len(self._output_columns())))
        rows = track.table.grid.rows(frame.index)
        if rows[0] < 0:  # it starts before anything remembered, so it has no past
            table = Table.empty(track.table.grid.shifted(int(rows[0])), self.columns_).merge(frame)
            return self._compute(track.model, table, rows - rows[0], name)
        table = track.table.head(rows[0]).merge(frame)
        output = self._whole_output(track, table, name) if self._keeps_output else None
        # sktime's FeatureUnion does not pass updates on, so there the new rows arrive only here.
        if _REMEMBERS.get() and len(table) > track.n_settled and _n_same(table, track.table) >= track.n_settled:
            self._tracks = self._tracks | {name: replace(track, table=table, output=output)}
        return self._compute(track.model, table, rows, name) if output is None else output[rows]

    def _whole_output(self, track: Track, table: Table, name: Hashable) -> np.ndarray:
        if track.output is None:
            return self._compute(track.model, table, np.arange(len(table)), name)
        n_same = _n_same(table, track.table)
        return np.vstack(
            [track.output[:n_same], self._compute(track.model, table, np.arange(n_same, len(table)), name)]
        )

    def _compute(self, model: Any, table: Table, rows: np.ndarray, name: Hashable) -> np.ndarray:
        output = np.full((len(rows), len(self._output_columns())), np.nan)
        observed = ~np.isnan(table.values[rows]).all(axis=1)
        if observed.any():
            lookback = self._lookback()
            start = 0 if lookback is None else max(rows[0] + 1 - lookback, 0)
            values = self._apply(model, History(table, site=name, start=start), rows[observed] - start)
            output[observed] = self._shaped(values, "_apply", int(observed.sum()), output.shape[1], "_output_columns")
        return output


def derived_name(column: Hashable, suffix: str) -> str:
    """Name an output after its input column, unless that had no name."""
    return suffix if column == 0 else f"{column}_{suffix}"


def _n_same(a: Table, b: Table) -> int:
    """Count the leading rows on which two tables agree."""
    n = min(len(a), len(b))
    x, y = a.values[:n], b.values[:n]
    differs = np.flatnonzero(((x != y) & ~(np.isnan(x) & np.isnan(y))).any(axis=1))
    return int(differs[0]) if differs.size else n


def _in_order(frames: dict[Hashable, pd.DataFrame], index: pd.Index) -> pd.DataFrame:
    joined = join_sites(frames, list(index.names))
    return joined.set_axis(index) if joined.index.equals(index) else joined.reindex(index)

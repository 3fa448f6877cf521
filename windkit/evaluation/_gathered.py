"""A backtest's forecasts as the tasks hand them in. Those of a large fleet wait on disk."""

from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windkit._fleet import Outcome, Shelf
from windkit.evaluation._scores import Site, squared_errors

_COLUMNS = ["site", "origin", "horizon", "time", "observed", "forecast", "lower", "upper"]


@dataclass(frozen=True)
class _Piece:
    """One model's forecasts at one site."""

    model: str
    site: Hashable
    load: Callable[[], pd.DataFrame]


class Gathered:
    """Takes the outcomes' tables, and gives them back site by site or as one."""

    def __init__(self) -> None:
        self._shelf = Shelf()
        self._by_task: dict[int, list[_Piece]] = {}
        self._squares: dict[int, tuple[str, float, int]] = {}
        self.columns = dict.fromkeys(["model", *_COLUMNS])
        self.horizons: set[int] = set()

    def take(self, task: int, outcome: Outcome) -> None:
        """Keep an outcome's rows, and leave it only the columns."""
        if (table := outcome.table) is None:
            return
        self._by_task[task] = [
            _Piece(outcome.label, site, self._shelf.put(rows)) for site, rows in split(table, "site")
        ]
        self._squares[task] = outcome.label, *squared_errors(table, outcome.target)
        self.columns |= dict.fromkeys(table.columns)
        self.horizons.update(pd.unique(table["horizon"].to_numpy()).tolist())
        outcome.table = table.take([])

    @property
    def n_sites(self) -> int:
        return len({piece.site for piece in self._pieces()})

    def rough_scores(self) -> pd.DataFrame:
        """Return each model's ``rmse`` and ``n``, without loading a table."""
        parts = pd.DataFrame([part for _, part in sorted(self._squares.items())], columns=["model", "squares", "n"])
        sums = parts[parts["n"] > 0].groupby("model", sort=False).sum().astype(float)
        return sums.assign(rmse=np.sqrt(sums["squares"] / sums["n"]))

    def by_site(self, models: Collection[str] | None = None) -> Iterator[Site]:
        sites: dict[Hashable, list[_Piece]] = {}
        for piece in self._pieces():
            if models is None or piece.model in models:
                sites.setdefault(piece.site, []).append(piece)
        return ({piece.model: piece.load() for piece in pieces} for pieces in sites.values())

    def frame(self) -> pd.DataFrame:
        """Return all the forecasts, in the order of the tasks."""
        tables = [piece.load().assign(model=piece.model) for piece in self._pieces()]
        forecasts = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=list(self.columns))
        forecasts.insert(0, "model", forecasts.pop("model"))
        return forecasts

    def _pieces(self) -> list[_Piece]:
        return [piece for _, pieces in sorted(self._by_task.items()) for piece in pieces]


def split(table: pd.DataFrame, column: str) -> Iterator[tuple[Hashable, pd.DataFrame]]:
    """Yield each value of a column with its rows, in the order of appearance. Values may be None or tuples."""
    codes, values = pd.factorize(table[column], use_na_sentinel=False)
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(table) else ():
        yield table[column].iloc[rows[0]], table if len(values) == 1 else table.take(rows)

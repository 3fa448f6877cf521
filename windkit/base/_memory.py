"""What forecasters and pipelines remember: each site's data on a grid."""

import re
import warnings
from bisect import bisect_right
from collections.abc import Collection, Hashable, Iterable
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit.angles import is_direction
from windkit.base._availability import AVAILABLE
from windkit.base._degrees import check_degrees
from windkit.base._pieces import BySite
from windkit.base._runs import Runs
from windkit.base._saving import Versioned
from windkit.base._site_state import SiteState
from windkit.base._sites import (
    PANDAS_TYPES,
    at_site,
    for_sktime,
    is_site_series,
    join_sites,
    select_columns,
    split_sites,
)
from windkit.base._table import Table
from windkit.learners import check_number

_LIKE_DIRECTION = re.compile(r"(?i)(?<![a-z])(w(ind)?)?(dir|direction)(?![a-z])|^wd(?![a-z])")


def to_learn(steps: BySite) -> np.ndarray:
    """Return the horizons that these steps need. A step in the sample is forecast from the row before it."""
    return np.unique(np.maximum(np.concatenate(list(steps.values())), 1))


class SiteMemory(Versioned, BaseForecaster):
    """Takes in ``y`` and ``X`` in every form that windkit allows, and gives arrays the form of ``y`` again."""

    capacity: float | None = None
    _sites: dict[Hashable, SiteState]
    _takes_runs = True
    _fh: ForecastingHorizon | None
    _y_metadata: dict[str, Any]
    _converter_store_y: dict[str, Any]

    _tags = {
        "authors": "windkit developers",
        "maintainers": "windkit developers",
        "y_inner_mtype": PANDAS_TYPES,
        "X_inner_mtype": PANDAS_TYPES,
        "capability:multivariate": True,
        "capability:exogenous": False,
        "capability:categorical_in_X": False,
        "capability:missing_values": True,
        "capability:update": True,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
    }

    def _needed(self, site: SiteState) -> Iterable[Hashable]:
        return ()

    def _rows_needed(self, longest_horizon: int) -> int:
        return 1

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon | None:
        # sktime's conformal intervals pass the index of all later rows as fh, however few rows they fit to.
        if not self.is_fitted and fh is not None:
            self._may_wait = isinstance(fh, pd.Index)
        return super()._check_fh(fh, pred_int)

    def _check_X_y(self, X: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Let through what sktime would refuse or drop: runs, and availability for a method without predictors."""
        if isinstance(X, pd.Series) and X.name == AVAILABLE:
            X = X.to_frame()
        if isinstance(X, pd.DataFrame) and AVAILABLE in X.columns and not self.get_tag("capability:exogenous"):
            X = for_sktime(X[[AVAILABLE]])
        elif not isinstance(X, Runs):
            return super()._check_X_y(X, y, *args, **kwargs)
        return X, *super()._check_X_y(None, y, *args, **kwargs)[1:]

    def _update_y_X(self, y: Any, X: Any = None, *args: Any, **kwargs: Any) -> None:
        super()._update_y_X(y, None if isinstance(X, Runs) else X, *args, **kwargs)

    def _predictors(self, X: Any) -> Any:
        return for_sktime(X) if self.get_tag("capability:exogenous") or is_site_series(X) else X

    def _set_cutoff_from_y(self, y: pd.DataFrame) -> None:
        """Take in ``y``. sktime calls this first in fit and update, and then needs a cutoff with a frequency."""
        sites: dict[Hashable, SiteState] = dict(self._sites) if self.is_fitted else {}
        like = next(iter(sites.values()), None)
        if like is not None and y.index.nlevels != len(self._index_names):
            had = "no sites" if None in sites else f"the index {tuple(self._index_names)}"
            raise ValueError(f"The model was fitted on data with {had}. Give updates the same index levels.")
        for name, frame in split_sites(y).items():
            with at_site(name):
                if name in sites:
                    sites[name] = sites[name].with_y(frame)
                elif like is None:
                    sites[name] = SiteState.of(name, Table.of(frame), None)
                else:
                    table = Table.of(select_columns(frame, like.y.channels.columns, "y"))
                    sites[name] = SiteState.of(name, table, None if like.X is None else like.X.channels.columns)
        self._arriving = sites
        if not self.is_fitted:
            self._set_cutoff_from_sites(sites)

    def _set_cutoff_from_sites(self, sites: dict[Hashable, SiteState]) -> None:
        ends = (site.y.grid.span(site.origin, 1) for site in sites.values())
        self._cutoff = max(ends, key=lambda end: end[0])

    def _first_sites(self, y: pd.DataFrame, X: Any, keeps_X: bool = True) -> dict[Hashable, SiteState]:
        """Return the sites of a fit."""
        if self.capacity is not None:
            check_number(self, "capacity", above=0)
        self._index_names = list(y.index.names)
        self._columns = y.columns
        for column in y.columns:
            if _LIKE_DIRECTION.search(str(column)) and not is_direction(column) and y[column].max() > 180:
                warnings.warn(
                    f"The column {column!r} is forecast as a plain number. If it is a direction, rename it to "
                    "wind_direction, so that 359 and 1 are neighbours.",
                    stacklevel=2,
                )
        columns: tuple[Hashable, ...] = ()
        if X is not None and keeps_X and self.get_tag("capability:exogenous"):
            columns = tuple(name for name in X.columns if name != AVAILABLE)
        arriving = self.__dict__.pop("_arriving")
        sites = {name: SiteState.of(name, site.y, columns or None) for name, site in arriving.items()}
        sites = _to_learn(self._with_X(sites, X, new=sites))
        for name, site in sites.items():
            with at_site(name):
                for table in (site.y, site.X):
                    check_degrees(table)
        return sites

    def _later_sites(
        self, X: Any, relearn: bool, only_needed: bool
    ) -> tuple[dict[Hashable, SiteState], dict[Hashable, SiteState]]:
        """Return the sites after an update, and those of them that are to be learned."""
        arriving = self.__dict__.pop("_arriving")
        joining = arriving.keys() - self._sites.keys() if any(site.runs for site in self._sites.values()) else ()
        sites = self._with_X(arriving, X, only_needed, new=joining)
        new = _to_learn({name: site for name, site in sites.items() if relearn or name not in self._sites})
        return sites | new, new

    def _horizons_of_fit(self, fh: ForecastingHorizon | None) -> np.ndarray | None:
        """Return the horizons to learn now, or None if that waits for the first forecast."""
        if fh is None:
            return None
        horizons = to_learn(self._steps_ahead(fh))
        waits = self.__dict__.pop("_may_wait", False) and self._longest_horizon(horizons[-1]) < horizons[-1]
        return None if waits else horizons

    def _with_X(
        self, sites: dict[Hashable, SiteState], X: Any, only_needed: bool = False, new: Collection[Hashable] = ()
    ) -> dict[Hashable, SiteState]:
        """Merge a frame of predictors, or runs. Only ``new`` sites can take up runs if they have none."""
        if X is None:
            return sites
        frames, merged = {} if isinstance(X, Runs) else split_sites(X), {}
        for name, site in sites.items():
            with at_site(name):
                needed = self._needed(site) if only_needed else None
                if isinstance(X, Runs):
                    merged[name] = site.with_runs(X, self.capacity, needed, fitting=name in new)
                else:
                    merged[name] = site.with_X(frames.get(name), self.capacity, needed)
        return merged

    def _longest_horizon(self, most: int) -> int:
        """Return the longest horizon, from 1 to ``most``, that the series are long enough to learn."""
        n_rows = min(len(site.learning_history().origins) for site in self._sites.values())
        return max(bisect_right(range(1, most + 1), n_rows, key=self._rows_needed), 1)

    def _twin(self) -> Self:
        """Return a cheap copy, whose updates leave this forecaster as it is."""
        twin = copy(self)
        twin._converter_store_y = dict(self._converter_store_y)
        return twin

    @property
    def _innermost(self) -> Any:
        """The forecaster that does the forecasting: in a pipeline, the one at its end."""
        return self

    def _steps_ahead(self, fh: ForecastingHorizon) -> dict[Hashable, np.ndarray]:
        """Return each site's steps ahead. A relative horizon counts from the site's own last row."""
        values = fh.to_pandas()
        if fh.is_relative and pd.api.types.is_integer_dtype(values):
            return dict.fromkeys(self._sites, values.to_numpy(dtype=int))
        steps = {}
        for name, site in self._sites.items():
            grid = site.y.grid
            with at_site(name):
                stamps = grid.span(site.origin, 1)[0] + values if fh.is_relative else values
                steps[name] = grid.rows(pd.Index(stamps)) - site.origin
        return steps

    def _frame(
        self, values: dict[Hashable, np.ndarray], steps: dict[Hashable, np.ndarray], columns: pd.Index
    ) -> pd.DataFrame:
        frames = {}
        for name, site in self._sites.items():
            rows, grid = site.origin + steps[name], site.y.grid
            consecutive = rows[-1] - rows[0] == len(rows) - 1
            index = grid.span(int(rows[0]), len(rows)) if consecutive else grid.stamps(rows)
            frames[name] = pd.DataFrame(values[name].reshape(len(rows), -1), index=index, columns=columns)
        return join_sites(frames, self._index_names)


def _to_learn(sites: dict[Hashable, SiteState]) -> dict[Hashable, SiteState]:
    ready = {}
    for name, site in sites.items():
        with at_site(name):
            ready[name] = site.to_learn()
    return ready

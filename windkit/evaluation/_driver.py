"""Drive any sktime forecaster, so that it never holds a row after the origin."""

from collections.abc import Hashable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit._inputs import SiteData
from windkit.angles import is_direction
from windkit.base import (
    Availability,
    Runs,
    Share,
    SiteForecaster,
    Table,
    follows_updates,
    forecast_origins,
    join_sites,
    refitted,
    split_sites,
    takes_gaps,
)
from windkit.evaluation._models import BASELINES
from windkit.weather import WithRuns

#: The quantiles of a backtest, and by default of a forecast.
LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
#: Row numbers, the same for all sites or each site's own.
Rows = np.ndarray | Mapping[Hashable, np.ndarray]
#: By site: the forecasts of the output's columns, and the target's quantiles, which are NaN if the model has none.
#: Both have an axis for the steps and then one for columns or levels. From many origins, those come first.
Answers = dict[Hashable, tuple[np.ndarray, np.ndarray]]


class Driver:
    """Gives a forecaster the data in a form that it can take, and notes what that needed."""

    def __init__(
        self,
        model: BaseForecaster,
        sites: dict[Hashable, SiteData],
        target: Hashable,
        capacity: float | None,
        notes: list[str],
    ) -> None:
        self.model, self.target, self.capacity, self.notes = model, target, capacity, notes
        self.is_baseline = type(model) in BASELINES.values()
        self.has_quantiles = model.get_tag("capability:pred_int")
        self._is_ours = follows_updates(model)
        self._remembers = self._is_ours and isinstance(model, SiteForecaster)
        self._takes_gaps = takes_gaps(model)
        self._first_row = 0  # rows before it have no past to be filled from
        #: For a model that does not know ``available``, and so learns the power as if all had run.
        self._availability: dict[Hashable, Availability] = {}
        self.sites = {name: self._suited(name, site) for name, site in sites.items()}
        first = next(iter(self.sites.values()))
        self.columns = [name for name in first.outputs if name in first.y]
        self.runs = None if first.runs is None else self._all_runs()
        self._is_wrapped = self.runs is not None and not getattr(model, "_takes_runs", False)
        if self.runs is not None and self._is_wrapped:
            self.model = WithRuns(model, self.runs)
        self._last = self.model

    def fit(self, rows: Rows, steps: np.ndarray) -> BaseForecaster:
        """Return a clone that has learned these steps ahead from these rows."""
        self._last = refitted(self._last, self._rows("y", rows), self._X(rows), _horizon(steps))
        return self._last

    def update(self, fitted: BaseForecaster, window: np.ndarray, previous: int, relearn: bool) -> None:
        """Move a model's origin from the row ``previous`` to the end of its training window."""
        # Ours remember their history. Others get the whole window again, as in sktime's evaluate.
        new = window[window > min(previous, window[-1] - 1)] if self._remembers else window
        known = np.arange(min(previous + 1, window[-1]), window[-1] + 1) if self._remembers else window
        fitted.update(self._rows("y", new), self._X(known), update_params=relearn)

    def ahead(self, origins: int | Mapping[Hashable, int], steps: np.ndarray) -> Any:
        """Return the ``X`` of a forecast. Ours get all that is known, and others the rows up to the horizon."""
        rows = {}
        for name, site in self.sites.items():
            first = _own(origins, name) + 1
            rows[name] = np.arange(first, len(site.X) if self._is_ours and site.X is not None else first + steps[-1])
        return self._X(rows)

    def predict(
        self, fitted: BaseForecaster, origins: int | Mapping[Hashable, int], steps: np.ndarray, alpha: Sequence[float]
    ) -> Answers:
        """Forecast from a model's cutoff, which is the row ``origins``, through sktime's public methods."""
        fh, X = _horizon(steps), self.ahead(origins, steps)
        points, spreads = self._by_site(fitted.predict(fh, X)), None
        if self.has_quantiles and alpha:
            try:
                spreads = self._by_site(fitted.predict_quantiles(fh, X, alpha=list(alpha)))
            except Exception as error:
                self.has_quantiles = False
                # Pipelines from sktime's constructors promise quantiles that they cannot map back from several columns.
                known = isinstance(error, KeyError) and hasattr(fitted, "transformers_pre_")
                reason = "sktime cannot map them back through this pipeline" if known else str(error)
                self.notes.append(f"has no quantiles: {' '.join(reason.split())}")
        answers = {}
        for name, point in points.items():
            if self.target not in point:
                raise ValueError(f"It forecasts {list(point)}, and the target is {self.target!r}. Use it on its own.")
            self.columns = [column for column in point.columns if column not in self.sites[name].measured]
            quantiles = np.full((len(point), len(alpha)), np.nan)
            if spreads is not None:
                own = [column[0] == self.target for column in spreads[name].columns]
                quantiles = spreads[name].to_numpy(dtype=float)[:, own]
            values = point.to_numpy(dtype=float)[:, point.columns.get_indexer(self.columns)]
            answers[name] = self._finished(name, np.array(_own(origins, name)), steps, values, quantiles)
        return answers

    def predict_origins(
        self, fitted: BaseForecaster, new: np.ndarray, origins: np.ndarray, steps: np.ndarray, alpha: Sequence[float]
    ) -> Answers | None:
        """Forecast from many origins in one call, given the ``new`` rows. The model could read past an origin."""
        first = next(iter(self.sites.values()))
        since = min(int(new[0]) - 1, int(origins[0]))
        X = self.ahead(since, steps + origins[-1] - since)
        levels = alpha if self.has_quantiles else []
        found = forecast_origins(fitted, self._rows("y", new), X, first.y.index[origins], steps, levels)
        if found is None:
            return None
        answers, columns = {}, first.y.columns
        for name in self.sites:
            own = found[name if len(self.sites) > 1 else None]
            quantiles = own[:, :, columns.get_loc(self.target), 1:]
            quantiles = quantiles if levels else np.full((*own.shape[:2], len(alpha)), np.nan)
            values = own[..., 0][:, :, columns.get_indexer(self.columns)]
            answers[name] = self._finished(name, origins, steps, values, quantiles)
        return answers

    def twin(self, fitted: BaseForecaster) -> BaseForecaster:
        """Return a copy that shares nothing with a model but the weather runs, which never change."""
        shares = [] if self.runs is None else self.runs._shares.values()
        return deepcopy(fitted, {id(archive): archive for share in shares for archive in share.archives})

    def bounded(self, name: Hashable, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Apply the capacity and the availability to values of the target, with one more axis than ``rows``."""
        if self.capacity is not None and not is_direction(self.target):  # pipelines and others' models lack it
            values = np.minimum(values, self.capacity)
        if (available := self._availability.get(name)) is not None:
            values = np.minimum(values, available.full) * available.shares(rows)[..., None] + 0.0  # not −0
        return values

    def _finished(
        self, name: Hashable, origins: np.ndarray, steps: np.ndarray, values: np.ndarray, quantiles: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        rows, target = origins[..., None] + steps, [self.columns.index(self.target)]
        if (wild := ~np.isfinite(values[..., target[0]]).all(axis=-1)).any():
            stamp = self.sites[name].y.index[origins[wild][0]]
            raise ValueError(f"The forecast from {stamp} has missing or infinite values.")
        values[..., target] = self.bounded(name, rows, values[..., target])
        return values, self.bounded(name, rows, quantiles)

    def _suited(self, name: Hashable, site: SiteData) -> SiteData:
        y, X, runs = site.visible(self.target), site.X, site.runs
        if self.capacity is not None and (site.y[self.target] > 1.1 * self.capacity).mean() > 0.02:
            self.notes.append(f"is capped at {self.capacity:g}, which many observations exceed; check that unit")
        if (X is not None or runs is not None) and not self.model.get_tag("capability:exogenous"):
            X = runs = None
            if not self.is_baseline:
                self.notes.append("does not use the predictors")
        if not self.model.get_tag("capability:multivariate"):
            y = y[[self.target]]
        elif self.is_baseline:
            y = y[site.outputs]
        # A forecaster that finds no column "power" would scale the measurements too.
        scales_itself = isinstance(self.model, SiteForecaster) and (self.target == "power" or not site.measured)
        if site.available is not None and scales_itself:
            X = site.available if X is None else _side_by_side(X, site.available)
        elif site.available is not None:
            y = self._as_if_whole(name, y, site.available)
        if not self._takes_gaps and (y.isna().any(axis=None) or (X is not None and X.isna().any(axis=None))):
            self.notes.append("cannot take missing values, so gaps were filled from the past")
            y, X = y.ffill(), None if X is None else X.ffill(limit_area="inside")
            starts = [int(part.notna().all(axis=1).argmax()) for part in (y, X) if part is not None]
            self._first_row = max(self._first_row, *starts)
        return replace(site, y=y, X=X, runs=runs)

    def _as_if_whole(self, name: Hashable, y: pd.DataFrame, available: pd.DataFrame) -> pd.DataFrame:
        power = Table.of(y[[self.target]].set_axis(["power"], axis=1))
        self._availability[name] = availability = Availability.of(available, power, self.capacity)
        availability.check_power(power, None)
        y = y.copy()
        y[self.target] = availability.as_if_whole(power).values[:, 0]
        return y

    def _all_runs(self) -> Runs:
        shares = {}
        for name, site in self.sites.items():
            assert site.runs is not None
            shares[name if len(self.sites) > 1 else None] = site.runs.joined(Share((), site.X))
        return Runs._of(shares)

    def _X(self, rows: Rows) -> pd.DataFrame | Runs | None:
        if self.runs is None:
            return self._rows("X", rows)
        return None if self._is_wrapped else self.runs

    def _rows(self, what: str, rows: Rows) -> pd.DataFrame | None:
        """Return ``y`` or ``X`` at these positions."""
        parts = {}
        for name, site in self.sites.items():
            if (frame := getattr(site, what)) is None:
                return None
            own = _own(rows, name)
            own = own[own >= self._first_row]
            # A slice keeps the index's frequency, which sktime's own forecasters need.
            parts[name] = frame.iloc[slice(own[0], own[-1] + 1) if own[-1] - own[0] == len(own) - 1 else own]
        first, part = next(iter(parts.items()))
        if len(parts) == 1:
            return part
        levels = [f"site_{k}" for k in range(len(first))] if isinstance(first, tuple) else ["site"]
        return join_sites(parts, [*levels, part.index.name])

    def _by_site(self, frame: pd.DataFrame) -> dict[Hashable, pd.DataFrame]:
        return split_sites(frame) if len(self.sites) > 1 else dict.fromkeys(self.sites, frame)


def quantile_name(level: float) -> str:
    return f"q{100 * level:.10g}"


def _own(values: Any, site: Hashable) -> Any:
    return values[site] if isinstance(values, Mapping) else values


def _horizon(steps: np.ndarray) -> ForecastingHorizon:
    return ForecastingHorizon(steps, is_relative=True)


def _side_by_side(*tables: pd.DataFrame) -> pd.DataFrame:
    index = max((table.index for table in tables), key=len)
    return pd.concat([table.reindex(index) for table in tables], axis=1)

"""Weather runs for any sktime forecaster, and under sktime's tools that slice ``X`` by time."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit.base import PANDAS_TYPES, Runs, Versioned, at_site, for_sktime, join_sites, split_sites, takes_gaps
from windkit.weather._align import align_weather

_COPIED_TAGS = [
    "capability:multivariate",
    "capability:missing_values",
    "capability:insample",
    "capability:pred_int",
    "capability:pred_int:insample",
    "capability:update",
    "requires-fh-in-fit",
]


def known_on_grid(runs: Runs, y: pd.DataFrame) -> pd.DataFrame:
    """Return the weather as known at each site's last row, on the stamps of ``y`` and on to the weather's end."""
    frames = {}
    for name, own in split_sites(y).items():
        with at_site(name):
            share = runs._share(name)
            known = Runs._of({None: share}).known_at(own.index[-1])
            if known.empty:
                raise ValueError(f"No run had arrived by {own.index[-1]}. Give earlier runs, or a shorter delay.")
            frames[name] = align_weather(known, own, stamps="end" if share.archives[0].period_ends else "start")
    return join_sites(frames, list(y.index.names))


class WithRuns(Versioned, BaseForecaster):
    """A forecaster that carries its weather runs, so that ``evaluate`` and grid searches need no ``X``.

    windkit's forecasters get the runs themselves. Any other gets them as known at its cutoff, with gaps filled
    from the past if it cannot take them. It then learns from fresher weather than it forecasts with.

    Parameters
    ----------
    forecaster : sktime forecaster
    runs : Runs
        An ``X`` that is given to ``fit`` and ``predict`` as well is joined to them.

    Attributes
    ----------
    forecaster_ : sktime forecaster
        The fitted clone.
    """

    _tags = {
        "authors": "windkit developers",
        "maintainers": "windkit developers",
        "y_inner_mtype": PANDAS_TYPES,
        "X_inner_mtype": PANDAS_TYPES,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "X-y-must-have-same-index": False,
    }

    def __init__(self, forecaster: BaseForecaster, runs: Runs) -> None:
        self.forecaster = forecaster
        self.runs = runs
        super().__init__()

    def __dynamic_tags__(self) -> None:
        if not isinstance(self.forecaster, BaseForecaster) or not isinstance(self.runs, Runs):
            raise TypeError("WithRuns takes an sktime forecaster and Runs, as in WithRuns(model, Runs(frame)).")
        self.clone_tags(self.forecaster, _COPIED_TAGS)

    def predict_scenarios(self, fh: Any = None, X: Any = None, n: int = 200, random_state: Any = 0) -> pd.DataFrame:
        """Return the paths of a forecaster that has them."""
        self.check_is_fitted()
        fh = self._check_fh(fh)
        return self.forecaster_.predict_scenarios(fh, self._ahead(fh, X), n, random_state)

    def _check_X_y(self, X: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        return super()._check_X_y(for_sktime(X), for_sktime(y), *args, **kwargs)

    def _set_cutoff_from_y(self, y: pd.DataFrame) -> None:
        """The cutoff is the fitted clone's, which knows the step of a series with gaps."""
        if not self.is_fitted:
            super()._set_cutoff_from_y(y)

    def _fit(self, y: pd.DataFrame, X: pd.DataFrame | None, fh: ForecastingHorizon | None) -> Self:
        self._past = y
        y, weather = self._beside(y, X)
        self.forecaster_ = self.forecaster.clone().fit(y, weather, fh)
        self._cutoff = self.forecaster_.cutoff
        return self

    def _update(self, y: pd.DataFrame, X: pd.DataFrame | None = None, update_params: bool = True) -> Self:
        if not self._passes_runs:
            self._past = pd.concat([self._past[~self._past.index.isin(y.index)], y]).sort_index()
        self.forecaster_.update(*self._beside(y, X), update_params=update_params)
        self._cutoff = self.forecaster_.cutoff
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.DataFrame:
        return self.forecaster_.predict(fh, self._ahead(fh, X))

    def _predict_quantiles(self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]) -> pd.DataFrame:
        return self.forecaster_.predict_quantiles(fh, self._ahead(fh, X), alpha)

    def _predict_var(self, fh: ForecastingHorizon, X: pd.DataFrame | None = None, cov: bool = False) -> pd.DataFrame:
        return self.forecaster_.predict_var(fh, self._ahead(fh, X), cov)

    def _predict_proba(self, fh: ForecastingHorizon, X: pd.DataFrame | None, marginal: bool = True) -> Any:
        return self.forecaster_.predict_proba(fh, self._ahead(fh, X), marginal)

    @property
    def _passes_runs(self) -> bool:
        return getattr(self.forecaster, "_takes_runs", False)

    def _joined(self, X: pd.DataFrame | None) -> Runs:
        return self.runs if X is None else self.runs.join(X)

    def _known(self, X: pd.DataFrame | None) -> dict[Any, pd.DataFrame]:
        sites = split_sites(known_on_grid(self._joined(X), self._past))
        return sites if takes_gaps(self.forecaster) else {name: own.ffill() for name, own in sites.items()}

    def _beside(self, y: pd.DataFrame, X: pd.DataFrame | None) -> tuple[pd.DataFrame, Any]:
        """Return the rows to learn from, and their weather."""
        if self._passes_runs:
            return y, self._joined(X)
        weather = join_sites(self._known(X), list(y.index.names)).reindex(y.index)
        if takes_gaps(self.forecaster):
            return y, weather
        if y.index.nlevels > 1:
            weather = weather.groupby(level=list(range(y.index.nlevels - 1))).ffill()
            return y[(complete := weather.notna().all(axis=1))], weather[complete]
        first = int(weather.notna().all(axis=1).argmax())  # a slice keeps the frequency
        return y.iloc[first:], weather.ffill().iloc[first:]

    def _ahead(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> Any:
        """Return the weather from the cutoff to the last forecast time, and for forecasts in the sample theirs."""
        if self._passes_runs:
            return self._joined(X)
        times, frames = fh.to_absolute_index(self.cutoff), {}
        for name, own in self._known(X).items():
            if own.index[-1] < times.max():
                with at_site(name):
                    raise ValueError(
                        f"The runs that had arrived by {self.cutoff[0]} reach {own.index[-1]}, and the forecast runs "
                        f"to {times.max()}. Give newer or longer runs, or shorten the horizon."
                    )
            wanted = np.flatnonzero((own.index > self.cutoff[0]) | (own.index >= times.min()))
            frames[name] = own.iloc[wanted[0] :].loc[: times.max()]
        return join_sites(frames, list(self._past.index.names))

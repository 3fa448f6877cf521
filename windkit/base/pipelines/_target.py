"""``transformer * forecaster``."""

from collections.abc import Callable, Hashable
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting import compose
from sktime.forecasting.base import ForecastingHorizon

from windkit.angles import is_direction
from windkit.base._abilities import capacity_parameter, has_ours, takes_gaps
from windkit.base._degrees import check_directions_kept
from windkit.base._distribution import LEVELS
from windkit.base._pieces import BySite
from windkit.base._runs import Runs
from windkit.base._sites import split_sites
from windkit.base._transformer import CausalTransformer, remembering_nothing
from windkit.base.pipelines._frames import without_available
from windkit.base.pipelines._pipeline import Pipeline
from windkit.base.pipelines._rehearsal import Rehearsal, rehearsal, rolled


class TransformedTargetForecaster(Pipeline, compose.TransformedTargetForecaster):
    """Forecasts the transformed target and maps it back. Quantiles come from held-out errors after the inverse.

    The forecaster's ``capacity`` bounds the pipeline's forecast, and not the transformed one.

    Parameters
    ----------
    steps : list
        Transformers and one forecaster, with or without names, as in sktime.

    Examples
    --------
    >>> import windkit
    >>> speed = windkit.datasets.load_airports().loc["JFK", "wind_speed"].iloc[:500]
    >>> model = windkit.create("moving-averages") * windkit.create("elm")
    >>> model.fit(speed, fh=[1, 2, 3]).predict_interval(coverage=0.8).shape
    (3, 2)
    """

    @property
    def _takes_runs(self) -> bool:  # type: ignore[override]
        return self._is_causal and getattr(self.forecaster_, "_takes_runs", False)

    @property
    def _is_causal(self) -> bool:
        return len(self._causal_steps) == len(self.transformers_pre_)

    @property
    def _rolls(self) -> bool:
        return not self._is_causal or super()._rolls

    @property
    def _goes_at_once(self) -> bool:
        return super()._goes_at_once and self._keeps_form and not self.transformers_post_

    @property
    def _causal_steps(self) -> list[CausalTransformer]:
        """The leading transformers that read no later row, and whose inverse goes row by row."""
        steps = (step for _, step in self.transformers_pre_)
        return list(
            takewhile(lambda step: isinstance(step, CausalTransformer) and getattr(step, "causal", True), steps)
        )

    def _takes_gaps(self) -> bool:
        if self._is_causal:
            return super()._takes_gaps()
        return takes_gaps(compose.TransformedTargetForecaster(self.steps_[: len(self.transformers_pre_) + 1]))

    def predict_scenarios(self, fh: Any = None, X: Any = None, n: int = 200, random_state: Any = 0) -> pd.DataFrame:
        """Return ``n`` possible paths, with the index of `predict` and the columns ``(variable, scenario)``."""
        paths = super().predict_scenarios(fh, X, n, random_state)
        return _each(paths, partial(self._after, X=X)) if self.transformers_post_ else paths

    def _fit_steps(self, y: pd.DataFrame, X: Any, fh: np.ndarray | None) -> None:
        transformed, steps = y, [step for _, step in self.transformers_pre_]
        for k, step in enumerate(steps):
            if not (step.get_tag("capability:inverse_transform") or step.get_tag("skip-inverse-transform")):
                raise NotImplementedError(
                    f"{type(step).__name__} has no inverse here, so a forecast cannot be mapped back to y. "
                    "Use it on the predictors, with ** in place of *."
                )
            transformed = step.fit_transform(before := transformed, _table(X))
            if not has_ours(step) and any(map(has_ours, [*steps[k + 1 :], self.forecaster_])):
                check_directions_kept(step, before, transformed)
        self._keeps_form = self._is_causal and not any(step.get_tag("skip-inverse-transform") for step in steps)
        self._keeps_form = self._keeps_form or _alike(self._mapped_back(transformed, X), y)
        if self._capacity_parameter:
            self.forecaster_.set_params(**{str(capacity_parameter(self.forecaster_)): None})
        self.forecaster_.fit(self._for_forecaster(transformed), X, fh)
        for _, step in self.transformers_post_:
            y = step.fit_transform(y, _table(X))

    def _update_steps(self, y: pd.DataFrame, X: Any, update_params: bool) -> None:
        def through(steps: list[tuple[str, Any]], data: pd.DataFrame) -> pd.DataFrame:
            for _, step in steps:
                step.update(data, _table(X), update_params)
                data = step.transform(data, _table(X))
            return data

        self.forecaster_.update(self._for_forecaster(through(self.transformers_pre_, y)), X, update_params)
        through(self.transformers_post_, y)

    def _for_forecaster(self, y: pd.DataFrame) -> pd.DataFrame:
        """A calm has no direction. A forecaster that cannot take that gets the 0 that loggers write."""
        return y.fillna({name: 0.0 for name in y if is_direction(name)}) if self._fills else y

    def _ask_steps(self, fh: np.ndarray, X: Any, alpha: np.ndarray) -> list[pd.DataFrame]:
        if not self._keeps_form:
            raise ValueError(
                "The transformers drop or add columns or sites, so the forecast's errors cannot be measured against "
                "y. Select or aggregate before the pipeline is fitted."
            )
        return [self._mapped_back(self.forecaster_.predict(fh, X), X)[list(self._columns)]]

    def _mapped_back(self, forecast: pd.DataFrame, X: Any) -> pd.DataFrame:
        return pd.DataFrame(self._get_inverse_transform(self.transformers_pre_, forecast, _table(X)))

    def _restore(self, site: Hashable, forecasts: np.ndarray) -> np.ndarray:
        rows = forecasts.reshape(-1, forecasts.shape[-1])
        for step in reversed(self._causal_steps):
            rows = rows if step.get_tag("skip-inverse-transform") else step._inverted(site, rows)
        return rows.reshape(*forecasts.shape[:-1], -1)

    def _rehearsal(self, y: pd.DataFrame, X: Any, horizons: np.ndarray) -> Rehearsal:
        for step in self._causal_steps:
            y = step.transform(y)
        y, others = self._for_forecaster(y), self.transformers_pre_[len(self._causal_steps) :]
        if others:
            rest = compose.TransformedTargetForecaster([*(step for _, step in others), self.forecaster_])
            inner = rolled(rest, y, X, horizons)
        else:
            inner = rehearsal(self.forecaster_, y, X, horizons)

        def forecasts(hidden: BySite, origins: BySite) -> BySite:
            return {name: self._restore(name, found) for name, found in inner(hidden, origins).items()}

        return forecasts

    # Transformers after the forecaster

    def _after(self, forecast: pd.DataFrame, X: Any) -> pd.DataFrame:
        with remembering_nothing():
            for _, step in self.transformers_post_:
                forecast = step.transform(forecast, _table(X))
        return forecast

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        if self._keeps_form:
            return self._after(super()._predict(fh, X), X)
        X = without_available(X)
        return self._after(self._mapped_back(self.forecaster_.predict(fh, X), X), X)

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> pd.DataFrame:
        if not (steps := [step for _, step in self.transformers_post_]):
            return super()._predict_quantiles(fh, X, alpha)
        if len(steps) == 1 and hasattr(steps[0], "transform_quantiles"):
            return steps[0].transform_quantiles(super()._predict_quantiles(fh, X, list(LEVELS)), alpha)
        table = _each(super()._predict_quantiles(fh, X, alpha), partial(self._after, X=X))
        values = table.to_numpy(dtype=float, copy=True).reshape(len(table), -1, len(alpha))
        values[..., np.argsort(alpha)] = np.sort(values)
        return pd.DataFrame(values.reshape(table.shape), table.index, table.columns)


def _table(X: Any) -> Any:
    """sktime offers the predictors to the target's transformers. Those that go with runs do not read them."""
    return None if isinstance(X, Runs) else X


def _alike(a: pd.DataFrame, b: pd.DataFrame) -> bool:
    return set(a.columns) == set(b.columns) and split_sites(a).keys() == split_sites(b).keys()


def _each(table: pd.DataFrame, transform: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    """Transform the variables of each level, or of each scenario, in a table with the columns (variable, which)."""
    variables = table.columns.unique(0)
    n_each = table.shape[1] // len(variables)
    found = [transform(table.iloc[:, k::n_each].set_axis(variables, axis=1)) for k in range(n_each)]
    columns = pd.MultiIndex.from_product([found[0].columns, table.columns.get_level_values(1)[:n_each]])
    values = np.stack([one.to_numpy(dtype=float) for one in found], axis=-1)
    return pd.DataFrame(values.reshape(len(found[0]), -1), found[0].index, columns.set_names(table.columns.names))

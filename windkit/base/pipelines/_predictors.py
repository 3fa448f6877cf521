"""``transformer ** forecaster``."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting import compose
from sktime.forecasting.base import ForecastingHorizon
from sktime.transformations.compose import FeatureUnion, Id, TransformerPipeline

from windkit.base._abilities import has_ours, parts
from windkit.base._degrees import check_directions_kept
from windkit.base._pieces import BySite
from windkit.base._runs import Runs
from windkit.base._saving import Versioned
from windkit.base._selector import FeatureSelector
from windkit.base._sites import join_sites, split_sites
from windkit.base._transformer import remembering_nothing
from windkit.base.pipelines._frames import all_steps, without_available
from windkit.base.pipelines._pipeline import Pipeline
from windkit.base.pipelines._rehearsal import Rehearsal, rehearsal


class ForecastingPipeline(Pipeline, compose.ForecastingPipeline):
    """Transforms the predictors, and then forecasts.

    The quantiles are the forecaster's own, unless it has none or the predictors are selected. A selection fits
    its training rows too well, so it is then made again without the rows whose errors are measured.

    Parameters
    ----------
    steps : list
        Transformers and then a forecaster, with or without names, as in sktime.

    Examples
    --------
    >>> import windkit
    >>> farm = windkit.datasets.load_wind_farm().iloc[:503]
    >>> model = windkit.create("wind-vector") ** windkit.create("elm")
    >>> model.fit(farm["power"][:500], farm[["u100", "v100"]], fh=[1, 2, 3]).predict_interval(coverage=0.8).shape
    (3, 2)
    """

    @property
    def _transformers(self) -> list[Any]:
        return [step for _, step in self.steps_[:-1]]

    @property
    def _takes_runs(self) -> bool:  # type: ignore[override]
        only_selects = all(isinstance(step, FeatureSelector) for step in self._transformers)
        return only_selects and getattr(self.forecaster_, "_takes_runs", False)

    @property
    def _calibrates(self) -> bool:
        if getattr(self.forecaster_, "transformers_post_", None):  # it forecasts something other than y
            return False
        return any(map(_selects, self._transformers)) or not self.forecaster_.get_tag("capability:pred_int")

    @property
    def _is_causal(self) -> bool:
        return all(
            isinstance(part, Versioned | FeatureUnion | TransformerPipeline | Id) and getattr(part, "causal", True)
            for step in self._transformers
            for part in parts(step)
        )

    def _fit_steps(self, y: pd.DataFrame, X: Any, fh: np.ndarray | None) -> None:
        absent = X is None and self._transformers[0].get_tag("requires_X")
        self.skip_trafos_ = absent or not self.get_tag("capability:exogenous")
        if not self.skip_trafos_:
            X = self._fit_transformers(self._transformers, y, X, 1 if fh is None else max(fh[-1], 1))
        self.forecaster_.fit(y, X, fh)

    def _fit_transformers(
        self, steps: list[Any], y: pd.DataFrame, X: Any, lead: int, hidden: np.ndarray | None = None
    ) -> Any:
        """Fit these steps and return their output. A selection is not shown the ``hidden`` rows of ``y``."""
        table = self._as_known(y, lead) if isinstance(X, Runs) else X
        for k, step in enumerate(steps):
            if hidden is not None and _selects(step):
                step.fit(table.reindex(y.index[~hidden]), y[~hidden])
            else:
                step.fit(table, y)
            table = step.transform(before := table, y)
            if before is not None and not has_ours(step) and any(map(has_ours, [*steps[k + 1 :], self.forecaster_])):
                check_directions_kept(step, before, table)
        return X._only(table.columns) if isinstance(X, Runs) else table

    def _as_known(self, y: pd.DataFrame, lead: int) -> pd.DataFrame:
        """Return the runs as one table: each row of ``y`` with the weather as known ``lead`` rows before it."""
        frames = {}
        for name, own in split_sites(y).items():
            known = self._sites[name].learning_history(lead).X
            assert known is not None
            frames[name] = known.iloc[: len(own)].set_axis(own.index)
        return join_sites(frames, list(y.index.names))

    def _update_steps(self, y: pd.DataFrame, X: Any, update_params: bool) -> None:
        if isinstance(X, Runs) or X is None or self.skip_trafos_:
            X = self._transformed(X, None)
        else:
            for step in self._transformers:
                step.update(X, y, update_params)
                X = step.transform(X, y)
        self.forecaster_.update(y, X, update_params)

    def _transformed(self, X: Any, fh: np.ndarray | None) -> Any:
        """Return what the forecaster gets of predictors that are not to be remembered."""
        if self.skip_trafos_ or (X is None and (fh is None or self._transformers[0].get_tag("requires_X"))):
            return X
        if isinstance(X, Runs):
            return X._only(self._transformers[-1].selected_)
        # As in sktime, a step that demands y gets its stamps. One that makes predictors from time needs them.
        steps = dict.fromkeys(self._sites, fh)
        stamps = self._frame({name: np.empty((len(fh), 0)) for name in steps}, steps, pd.Index([]))  # type: ignore[arg-type]
        with remembering_nothing():
            for step in self._transformers:
                X = step.transform(X, stamps if step.get_tag("requires_y") else None)
        return X

    def _ask_steps(self, fh: np.ndarray, X: Any, alpha: np.ndarray) -> list[pd.DataFrame]:
        X = self._transformed(X, fh)
        forecast = self.forecaster_.predict(fh, X)
        if not len(alpha):
            return [forecast]
        levels, back = np.unique(alpha, return_inverse=True)
        table = self.forecaster_.predict_quantiles(fh, X, levels.tolist())
        return [forecast, table.iloc[:, np.arange(table.shape[1]).reshape(-1, len(levels))[:, back].ravel()]]

    def _hands_on(self, X: Any) -> bool:
        """Tell whether the pipeline has nothing to add, so that the forecaster's answer stands as it is."""
        return not (self._calibrates or without_available(X) is not X or any(s.available for s in self._sites.values()))

    def _handed_on(self, method: str, fh: ForecastingHorizon, X: Any, *args: Any) -> Any:
        steps = all_steps(self._steps_ahead(fh))
        as_fitted = steps if self.get_tag("requires-fh-in-fit") else fh
        return getattr(self.forecaster_, method)(as_fitted, self._transformed(X, steps), *args)

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        return self._handed_on("predict", fh, X) if self._hands_on(X) else super()._predict(fh, X)

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> pd.DataFrame:
        if self._hands_on(X):
            return self._handed_on("predict_quantiles", fh, X, alpha)
        return super()._predict_quantiles(fh, X, alpha)

    def _predict_var(self, fh: ForecastingHorizon, X: Any = None, cov: bool = False) -> pd.DataFrame:
        return self._handed_on("predict_var", fh, X, cov) if self._hands_on(X) else super()._predict_var(fh, X, cov)

    def predict_scenarios(self, fh: Any = None, X: Any = None, n: int = 200, random_state: Any = 0) -> pd.DataFrame:
        """Return ``n`` possible paths, with the index of `predict` and the columns ``(variable, scenario)``."""
        self.check_is_fitted()
        if self._hands_on(checked := self._check_X(X)[0]) and hasattr(self.forecaster_, "predict_scenarios"):
            return self._handed_on("predict_scenarios", self._check_fh(fh), checked, n, random_state)
        return super().predict_scenarios(fh, X, n, random_state)

    def _rehearsal(self, y: pd.DataFrame, X: Any, horizons: np.ndarray) -> Rehearsal:
        def prepared(hidden: np.ndarray | None) -> Rehearsal:
            steps = [step.clone() for step in self._transformers]
            own = X if self.skip_trafos_ else self._fit_transformers(steps, y, X, horizons[-1], hidden)
            return rehearsal(self.forecaster_, y, own, horizons)

        def forecasts(hidden: BySite, origins: BySite) -> BySite:
            masks = [hidden.get(name, np.zeros(len(own), dtype=bool)) for name, own in split_sites(y).items()]
            return prepared(np.concatenate(masks))(hidden, origins)

        return forecasts if any(map(_selects, self._transformers)) else prepared(None)


def _selects(step: Any) -> bool:
    """Tell whether a step chooses predictors by the target. windkit's power curve learns too little to count."""
    return any(
        isinstance(part, FeatureSelector) or (part.get_tag("requires_y") and not has_ours(part)) for part in parts(step)
    )

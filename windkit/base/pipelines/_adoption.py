"""Choose the class of what an operator has built."""

from typing import Any, Self

from sktime.forecasting import compose as forecasters
from sktime.transformations import compose as transformers

from windkit.base._abilities import has_ours
from windkit.base._composable import Composable
from windkit.base.pipelines import _foreign
from windkit.base.pipelines._predictors import ForecastingPipeline
from windkit.base.pipelines._target import TransformedTargetForecaster


class TransformerPipeline(Composable, transformers.TransformerPipeline):
    """sktime's chain of transformers, which here passes every update on."""

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Update each step with the output of the one before it."""
        self.check_is_fitted()
        for _, step in self.steps_:
            X = step.update(X, y, update_params).transform(X, y)
        return self


class FeatureUnion(Composable, transformers.FeatureUnion):
    """sktime's transformers side by side, which here pass every update on."""

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Update each transformer."""
        self.check_is_fitted()
        for _, step in self.transformer_list_:
            step.update(X, y, update_params)
        return self


def adopted(built: Any) -> Any:
    """Return windkit's subclass in place of one of sktime's composites that has windkit's parts."""
    kind = type(built)
    if kind is forecasters.TransformedTargetForecaster:
        if any(has_ours(step) for _, step in built.transformers_pre_):
            return TransformedTargetForecaster(built.steps)
        return _foreign.TransformedTargetForecaster(built.steps) if built.transformers_pre_ else built
    if kind is forecasters.ForecastingPipeline and any(has_ours(step) for _, step in built.steps_[:-1]):
        return ForecastingPipeline(built.steps)
    if kind is transformers.TransformerPipeline:
        return TransformerPipeline(built.steps)
    return FeatureUnion(**built.get_params(deep=False)) if kind is transformers.FeatureUnion else built

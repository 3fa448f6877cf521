"""What any sktime forecaster can really do, judged by its parts."""

from collections.abc import Iterator

from sklearn.base import BaseEstimator
from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster
from sktime.transformations.compose import FeatureUnion, TransformerPipeline

from windkit.base._forecaster import WindForecaster
from windkit.base._saving import Versioned


def parts(model: BaseObject) -> Iterator[BaseObject]:
    """Yield the estimators that do the work: not the pipelines and other wrappers around them."""
    nested = [value for value in model.get_params(deep=True).values() if isinstance(value, BaseObject)]
    for part in [model, *nested]:
        inner = any(isinstance(value, BaseForecaster) for value in part.get_params(deep=True).values())
        if hasattr(part, "fit") and (isinstance(part, WindForecaster) or not inner):
            yield part


def has_ours(model: BaseObject) -> bool:
    """Tell whether an estimator is one of windkit's or of its plugins', or holds one."""
    return any(isinstance(part, Versioned) for part in [model, *model.get_params(deep=True).values()])


def pools_sites(model: BaseForecaster) -> bool:
    """Tell whether a site's forecast can depend on other sites."""

    def pools(part: BaseObject) -> bool:
        if hasattr(part, "pools_sites"):
            return part.pools_sites
        return isinstance(part, BaseForecaster) and "pd-multiindex" in part.get_tag("y_inner_mtype")

    return any(map(pools, parts(model)))


def follows_updates(model: BaseForecaster) -> bool:
    """Tell whether an update is known to move the forecast on.

    sktime's tag is not enough: many of its estimators claim it, and then forecast from stale data.
    """

    def follows(part: BaseObject) -> bool:
        stateless = not isinstance(part, BaseForecaster) and part.get_tag("fit_is_empty", False, raise_error=False)
        return isinstance(part, Versioned | FeatureUnion | TransformerPipeline) or stateless

    return isinstance(model, WindForecaster) or (model.get_tag("capability:update") and all(map(follows, parts(model))))


def takes_gaps(model: BaseForecaster) -> bool:
    """Tell whether missing values can be passed in. Pipelines say yes whatever is inside them."""
    if isinstance(model, WindForecaster):
        return True
    inside = list(parts(model))
    return model.get_tag("capability:missing_values") and (
        any(part.get_tag("capability:missing_values:removes", False, raise_error=False) for part in inside)
        or all(map(_takes_gaps_itself, inside))
    )


def _takes_gaps_itself(part: BaseObject) -> bool:
    # sktime's reductions claim it, and hand missing targets on to a regressor, unless they impute.
    parameters = part.get_params(deep=False)
    reduces = isinstance(part, BaseForecaster) and isinstance(parameters.get("estimator"), BaseEstimator)
    if reduces and not isinstance(part, WindForecaster) and not parameters.get("impute_method"):
        return False
    return part.get_tag("capability:missing_values", True, raise_error=False)


def capacity_parameter(model: BaseForecaster) -> str | None:
    """Return the name of the parameter that bounds the forecast on the scale of ``y``, if there is one."""
    if hasattr(model, "_capacity_parameter"):
        return model._capacity_parameter
    return "capacity" if "capacity" in model.get_params(deep=False) else None

"""Turn the parameter ``members`` into members."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from sktime.forecasting.base import BaseForecaster

import windkit
from windkit.base import WindForecaster
from windkit_auto._guests import SktimeMember, WindkitMember
from windkit_auto._past import Linear, LinearELM, LinearIterated, LinearTrees
from windkit_auto._validation import Member
from windkit_auto._weather import WeatherELM, WeatherNetwork, WeatherTrees

#: What a saved model keeps of a member: a built-in one's name, or an unfitted forecaster.
Spec: TypeAlias = str | BaseForecaster

BUILT_IN: dict[str, type[Member]] = {
    "linear": Linear,
    "linear-iterated": LinearIterated,
    "linear-elm": LinearELM,
    "linear-trees": LinearTrees,
    "weather-elm": WeatherELM,
    "weather-network": WeatherNetwork,
    "weather-trees": WeatherTrees,
}
WITHOUT_X = ("reference", "linear-iterated", "linear-elm", "linear-trees")
WITH_X = ("weather-elm", "weather-network", "weather-trees")
#: Among the members, this name stands for those that would be used if none were given.
DEFAULT = "default"


def check_members(members: Any) -> None:
    """Raise ValueError unless this is a list of names, forecasters and ``(label, name or forecaster)`` pairs."""
    if isinstance(members, str) or not isinstance(members, Sequence) or not members:
        raise ValueError(f"Auto: members must be a list such as ['default', 'elm'], or None, not {members!r}.")
    for given in members:
        if not isinstance(_labelled(given)[1], Spec):
            raise ValueError(
                f"Auto: the member {given!r} is not a forecaster. Give a name, an sktime forecaster such as "
                "NaiveForecaster(), or a pair of a label and one of those."
            )


def specs_of(members: Sequence[Any] | None, has_X: bool, seed: int) -> dict[str, Spec]:
    """Return the members by unique labels. Those that are created from a name get the seed."""
    listed: list[Any] = []
    for given in members or [DEFAULT]:
        listed += (WITH_X if has_X else WITHOUT_X) if isinstance(given, str) and given == DEFAULT else [given]
    specs: dict[str, Spec] = {}
    for given in listed:
        label, spec = _labelled(given)
        unique, copies = label, 1
        while unique in specs or unique == "auto":  # the combination has that label
            copies += 1
            unique = f"{label} #{copies}"
        specs[unique] = _named(spec, seed) if isinstance(spec, str) else spec.clone()
    return specs


def members_of(specs: Mapping[str, Spec]) -> dict[str, Member]:
    """Return what learns and forecasts for each spec."""
    return {label: _member(label, spec) for label, spec in specs.items()}


def _member(label: str, spec: Spec) -> Member:
    if isinstance(spec, str):
        return BUILT_IN[spec]()
    return WindkitMember(spec, label) if isinstance(spec, WindForecaster) else SktimeMember(spec)


def _labelled(given: Any) -> tuple[str, Any]:
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], str):
        return given
    return given if isinstance(given, str) else type(given).__name__, given


def _named(name: str, seed: int) -> Spec:
    if name in BUILT_IN:
        return name
    try:
        forecaster = windkit.create(name)
    except ValueError as error:
        raise ValueError(f"Auto: {error} The built-in members are {', '.join(BUILT_IN)}.") from None
    if not isinstance(forecaster, BaseForecaster):
        raise ValueError(f"Auto: the member {name!r} is not a forecaster. `windkit plugins` lists the forecasters.")
    return forecaster.set_params(random_state=seed) if "random_state" in forecaster.get_params() else forecaster

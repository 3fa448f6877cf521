"""Run every check on a plugin's estimators."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster
from sktime.transformations.base import BaseTransformer

from windkit import registry
from windkit.base import CausalTransformer, WindForecaster
from windkit.io import Reader, Source
from windkit.testing._causal import check_causal
from windkit.testing._contract import CONTRACT
from windkit.testing._lookback import check_lookback
from windkit.weather import WeatherSource

_BASES = {
    "forecaster": BaseForecaster,
    "transformer": BaseTransformer,
    "selector": BaseTransformer,
    "reader": Reader,
    "weather_source": WeatherSource,
}
# What the sktime checks that newcomers fail most often ask for.
_SKTIME_RULES = {
    "test_class_has_doctest_example": "The class's docstring needs an example that starts with >>>.",
    "test_doctest_examples": "The docstring's example runs with no globals, so it must import the class itself.",
    "test_get_test_params_coverage": "get_test_params must return two small sets of parameters.",
    "test_constructor": "__init__ must store each parameter unchanged, give it a default, and call super().__init__().",
    "test_random_tags": "A class with random_state needs the tag 'capability:random_state', and no other may have it.",
    "test_fit_idempotent": "Two fits must give one result. Take a random_state and draw all randomness from it.",
    "test_non_state_changing_method_contract": "predict and transform must store nothing on self.",
}


class Verdict(NamedTuple):
    """One check of one estimator. ``problem`` is empty if it passed."""

    estimator: str
    check: str
    problem: str


def check_plugin(name: str) -> None:
    """Run sktime's checks, the causality check and the forecaster contract, and explain each failure.

    Parameters
    ----------
    name : str
        An installed plugin, to check all that it offers, or one name from the catalog.

    Raises
    ------
    AssertionError
        With the rule and the reason of every check that failed.

    Notes
    -----
    The checks use the settings from the class's ``get_test_params``, and take about 15 seconds an estimator.
    sktime's need pytest.
    """
    if failed := [verdict for verdict in verdicts(name) if verdict.problem]:
        raise AssertionError("\n".join(f"{v.estimator}, {v.check}: {v.problem}" for v in failed))


def verdicts(name: str) -> Iterator[Verdict]:
    """Yield each check's result as soon as it is known."""
    if find_spec("pytest") is None:
        raise ImportError("sktime's checks need pytest. Install it with: pip install pytest")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", registry.PluginWarning)
        catalog, classes = registry.catalog(), registry.classes()
        names = list(catalog.index[catalog["plugin"] == name]) or ([name] if name in classes else [])
        problems = [problem for problem in registry.problems() if repr(name) in problem]
        if not names and not problems:
            if registry.plugins().get(name) != "loaded":
                registry.create(name)  # raises, with suggestions
            problems = ["It offers nothing. Mark a function such as windkit_forecasters with @windkit.hookimpl."]
    yield from (Verdict(name, "loading", problem) for problem in problems)
    for own in names:
        yield from (Verdict(own, *result) for result in _checks(classes[own], catalog.loc[own, "kind"]))


def _checks(cls: Any, kind: str) -> Iterator[tuple[str, str]]:
    base = _BASES[kind]
    if not issubclass(cls, base):
        yield "interface", f"A {kind} must inherit from {base.__name__}, and {cls.__name__} does not."
    elif not issubclass(cls, BaseObject):
        yield "interface", _problem(cls)
        if issubclass(cls, Reader):
            yield "leaves other files alone", _problem(partial(_claims_no_plain_table, cls))
    else:
        if issubclass(cls, WindForecaster | BaseTransformer):
            yield "causality", _problem(partial(_all_causal, cls))
        if issubclass(cls, WindForecaster | CausalTransformer):
            yield "lookback in every setting", _problem(partial(_all_lookbacks, cls))
        for rule in CONTRACT if kind == "forecaster" else ():
            problem = _problem(lambda rule=rule: rule(cls.create_test_instance()))  # type: ignore[misc]
            yield rule.__name__.replace("_", " "), problem and f"{problem} The rule: {rule.__doc__}"
        yield from _sktime_checks(cls)


def _claims_no_plain_table(cls: Any) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mast.csv")
        path.write_text("time,wind_speed\n2024-01-01 00:00,5.1\n2024-01-01 01:00,6.2\n", encoding="utf-8")
        if cls().detect(Source(path)):
            raise AssertionError("detect claims an ordinary CSV file. Look for something that only your format has")


def _all_causal(cls: Any) -> None:
    for estimator in cls.create_test_instances_and_names()[0]:
        check_causal(estimator)


def _all_lookbacks(cls: Any) -> None:
    """Small settings can hide a lookback that the defaults exceed."""
    has_defaults = set(cls.get_param_names()) == set(cls.get_param_defaults())
    for estimator in [*cls.create_test_instances_and_names()[0], *([cls()] if has_defaults else [])]:
        check_lookback(estimator)


def _sktime_checks(cls: Any) -> Iterator[tuple[str, str]]:
    from sktime.utils.estimator_checks import check_estimator

    results: dict[str, Any] = {}
    if problem := _problem(lambda: results.update(check_estimator(cls, verbose=False))):
        yield "sktime", problem
        return
    first: dict[str, BaseException] = {}
    for case, result in results.items():
        if isinstance(result, BaseException):
            first.setdefault(case.partition("[")[0], result)
    for test, error in first.items():
        yield f"sktime's {test}", f"{_describe(error)} {_SKTIME_RULES.get(test, '')}".strip()
    if not first:
        yield f"sktime's {len(results)} checks", ""


def _problem(check: Callable[[], object]) -> str:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            check()
    except Exception as error:
        return _describe(error)
    return ""


def _describe(error: BaseException) -> str:
    text = " ".join(str(error).split())
    text = text if isinstance(error, AssertionError) and text else f"{type(error).__name__}: {text}"
    return text.rstrip(".") + "." if len(text) <= 400 else f"{text[:150]} … {text[-250:]}"

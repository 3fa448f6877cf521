"""Turn names and expressions into forecasters, and find out what each can do."""

import ast
import contextlib
import re
from collections.abc import Mapping
from typing import Any

from sklearn.utils import all_estimators as sklearn_estimators
from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster
from sktime.registry import all_estimators, craft

from windkit import registry
from windkit.base import capacity_parameter
from windkit.baselines import Persistence, Reference

BASELINES = {"persistence": Persistence, "reference": Reference}


def build(spec: str) -> Any:
    """Return the estimator for a registered name or an sktime expression such as ``emd(window=168) * elm``.

    An expression can use registered names, the names of their classes, and sktime's and scikit-learn's
    classes. It goes through sktime's ``craft`` in safe mode, which allows nothing else.

    >>> build("mh-celm(n_hidden=20)")
    MHCELM(n_hidden=20)
    """
    spec = spec.strip()
    known = registry.classes()
    if re.fullmatch(r"[\w.-]*", spec):
        if spec in known or not re.fullmatch(r"[A-Z]\w*", spec):
            return registry.create(spec)
        spec += "()"
    aliases = {name: "windkit_" + re.sub(r"\W", "_", name) for name in known}
    names = "|".join(re.escape(name) for name in sorted(known, key=len, reverse=True))

    def replace(match: re.Match) -> str:
        return match["text"] or aliases[match["name"]] + (match["call"] or "()")

    pattern = rf"""(?P<text>'[^']*'|"[^"]*")|(?<![\w.-])(?P<name>{names})(?![\w-]|\s*=)(?P<call>\s*\()?"""
    namespace = {cls.__name__: cls for cls in known.values()} | {aliases[name]: cls for name, cls in known.items()}
    code = re.sub(pattern, replace, spec)
    try:
        return craft(code, safe=True, namespace_plugin={**namespace, "range": range})
    except ValueError as error:
        cause = error.__cause__ or _refusal(code, {*namespace, "range"})
        raise ValueError(f"Cannot build {spec!r}: {str(cause).rstrip('.')}.") from error


def _refusal(code: str, ours: set[str]) -> str:
    """Say why craft refused an expression, which it does not."""
    known = ours | {name for name, _ in [*all_estimators(), *sklearn_estimators()]}
    with contextlib.suppress(SyntaxError):
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Name) and node.id not in known:
                return f"{node.id!r} is not in `windkit plugins`, and is no class of sktime or scikit-learn"
    return "an expression may hold only names, calls, constants and operators"


def forecaster(spec: Any, capacity: float | None = None) -> BaseForecaster:
    """Return an unfitted forecaster, with ``capacity`` set if it has that parameter and no value for it."""
    if capacity is not None and not capacity > 0:
        raise ValueError(f"The capacity must be above 0, not {capacity!r}.")
    model = build(spec) if isinstance(spec, str) else spec() if isinstance(spec, type) else spec
    if not isinstance(model, BaseForecaster):
        raise ValueError(
            f"{spec!r} is not a forecaster. Give a name from `windkit plugins` or an sktime forecaster; "
            'a transformer goes before one, as in "emd * elm".'
        )
    model = model.clone()
    if capacity is not None and (name := capacity_parameter(model)) and model.get_params()[name] is None:
        model.set_params(**{name: capacity})
    return model


def labelled(forecasters: Any, capacity: float | None) -> dict[str, BaseForecaster]:
    """Return the baselines and then the user's forecasters, by unique labels."""
    if isinstance(forecasters, Mapping):
        given = [(str(label), spec) for label, spec in forecasters.items()]
    else:
        specs = [forecasters] if isinstance(forecasters, str | BaseObject | type) else list(forecasters)
        given = [(label_of(spec), spec) for spec in specs]
    models = {label: forecaster(cls(), capacity) for label, cls in BASELINES.items()}
    for label, spec in given:
        model = forecaster(spec, capacity)
        if label in BASELINES and model != models[label]:
            raise ValueError(f"The label {label!r} is the baseline's. Give your forecaster another.")
        unique, copies = label, 1
        while unique in models and models[unique] != model:
            copies += 1
            unique = f"{label} #{copies}"
        models[unique] = model
    return models


def label_of(spec: Any) -> str:
    """Return a short name for a model."""
    if isinstance(spec, str):
        return spec.strip()
    spec = spec() if isinstance(spec, type) else spec
    text = " ".join(repr(spec).split())
    if text == f"{type(spec).__name__}()":
        return next((name for name, cls in registry.classes("forecaster").items() if cls is type(spec)), text)
    return text

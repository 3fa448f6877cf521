"""A digest that changes whenever a task's data, model or settings do."""

import dataclasses
import hashlib
import inspect
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import joblib
import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from windkit._fleet._tasks import Task

_RELEASED = ("builtins", "numpy", "pandas", "scipy", "sklearn", "skbase", "sktime")


def fingerprint(task: Task) -> str:
    """Return the digest. A task's label and a file's folder do not count."""
    return hashlib.sha256(repr(_describe(task.arguments)).encode()).hexdigest()[:32]


def _describe(value: Any) -> Any:
    """Reduce a value to plain data whose repr is the same in every process."""
    if value is None or isinstance(value, str | bytes | bool | int | float | Exception):
        return value
    if isinstance(value, Path):
        with value.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    if isinstance(value, pd.DataFrame):
        rows = pd.util.hash_pandas_object(value).to_numpy()
        return list(value.columns), str(value.index.dtype), hashlib.sha256(rows.tobytes()).hexdigest()
    if isinstance(value, ForecastingHorizon):
        return value.is_relative, list(map(str, value.to_pandas()))
    if isinstance(value, Mapping):
        return [(key, _describe(item)) for key, item in value.items()]
    if isinstance(value, list | tuple | range):
        return [_describe(item) for item in value]
    if isinstance(value, type):
        return [(cls.__module__, cls.__qualname__, _code_of(cls)) for cls in value.__mro__]
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _describe(value.co_consts)
    if isinstance(value, FunctionType):
        return _function(value)
    if hasattr(value, "get_params"):
        return _describe([type(value), value.get_params(deep=False)])
    if dataclasses.is_dataclass(value):
        return _describe([type(value), vars(value)])
    return value.__name__ if isinstance(value, np.ufunc) else joblib.hash(value)


def _code_of(cls: type) -> Any:
    """Identify a class's code: a library's by its version, anyone else's by the code itself."""
    package = cls.__module__.partition(".")[0]
    module = sys.modules.get(package)
    if package in _RELEASED:
        return getattr(module, "__version__", "")
    if package != "__main__" and getattr(module, "__file__", None):
        return _source_digest(package)
    return [
        (name, _function(member) if isinstance(member, FunctionType) else repr(member))
        for name, member in vars(cls).items()
        if isinstance(member, FunctionType | str | int | float | tuple)
    ]


def _function(function: FunctionType, callers: tuple[FunctionType, ...] = ()) -> Any:
    """Describe a function's code, with the values and the helpers of its own module that it refers to."""
    if function in callers:
        return function.__qualname__
    seen, used = inspect.getclosurevars(function), []
    for name, value in sorted({**seen.nonlocals, **seen.globals}.items()):
        if isinstance(value, FunctionType) and value.__module__ == function.__module__:
            used.append((name, _function(value, (*callers, function))))
        elif not (inspect.ismodule(value) or callable(value)):
            used.append((name, _describe(value)))
    return _describe([function.__code__, function.__defaults__]), used


@cache
def _source_digest(package: str) -> str:
    entry = Path(sys.modules[package].__file__ or "")
    files = sorted(entry.parent.rglob("*.py")) if entry.name == "__init__.py" else [entry]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()

"""A digest that changes whenever a task's data, model or settings do."""

import contextlib
import dataclasses
import datetime
import hashlib
import inspect
import sys
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import joblib
import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from windkit._fleet._tasks import Task

_RELEASED = ("builtins", "numpy", "pandas", "scipy", "sklearn", "skbase", "sktime")

Describe = Callable[[Any], str]
_Seen = dict[int, tuple[Any, str]]


def fingerprints(tasks: list[Task]) -> dict[int, str]:
    """Return each task's digest, by its position. A task's label and a file's folder do not count.

    A task with a file that cannot be read has none. That is reported when it runs.
    """
    digests, seen = {}, _Seen()
    for i, task in enumerate(tasks):
        with contextlib.suppress(OSError):
            digests[i] = _describe(task.arguments, seen)[:32]
    return digests


def _describe(value: Any, seen: _Seen) -> str:
    """Return a digest that is the same in every process. What many tasks share is read once."""
    if value is None or isinstance(value, str | bytes | bool | int | float | Exception):
        return repr(value)
    if id(value) not in seen:
        seen[id(value)] = value, "itself"  # in case it refers to itself
        try:
            digest = hashlib.sha256(repr(_parts(value, partial(_describe, seen=seen))).encode()).hexdigest()
        finally:
            del seen[id(value)]
        if isinstance(value, Path | pd.DataFrame | type) or hasattr(value, "get_params"):
            seen[id(value)] = value, digest  # holding the value keeps its id from being given to another
        return digest
    return seen[id(value)][1]


def _parts(value: Any, describe: Describe) -> Any:
    """Reduce a value to plain data. A pickle would not do: it depends on caches, and on which parts are shared."""
    if isinstance(value, Path):
        if value.is_dir():
            return [(path.name, describe(path)) for path in sorted(value.iterdir())]
        with value.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    if isinstance(value, pd.Series | pd.DataFrame):
        index = value.index
        kinds = [(level.name, str(level.dtype)) for level in (index.levels if index.nlevels > 1 else [index])]
        rows = pd.util.hash_pandas_object(value).to_numpy()
        return list(pd.DataFrame(value).columns), kinds, hashlib.sha256(rows.tobytes()).hexdigest()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta | datetime.tzinfo):
        return str(value), str(getattr(value, "tzinfo", ""))
    if isinstance(value, ForecastingHorizon):
        return value.is_relative, list(map(str, value.to_pandas()))
    if isinstance(value, Mapping):
        return [(describe(key), describe(item)) for key, item in value.items()]
    if isinstance(value, list | tuple | range):
        return [describe(item) for item in value]
    if isinstance(value, set | frozenset):  # their order changes from process to process
        return sorted(map(describe, value))
    if isinstance(value, type):
        return [(cls.__module__, cls.__qualname__, _code_of(cls, describe)) for cls in value.__mro__]
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, describe(value.co_consts)
    if isinstance(value, FunctionType):
        return _function(value, describe)
    if hasattr(value, "get_params"):
        return describe([type(value), value.get_params(deep=False)])
    if dataclasses.is_dataclass(value):
        return describe([type(value), {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}])
    if type(value).__module__.startswith("windkit.") and hasattr(value, "__dict__"):
        return describe([type(value), value.__getstate__()])
    return value.__name__ if isinstance(value, np.ufunc) else joblib.hash(value)


def _code_of(cls: type, describe: Describe) -> Any:
    """Identify a class's code: a library's by its version, anyone else's by the code itself."""
    package = cls.__module__.partition(".")[0]
    module = sys.modules.get(package)
    if package in _RELEASED:
        return getattr(module, "__version__", "")
    if package != "__main__" and getattr(module, "__file__", None):
        return _source_digest(package)
    return [
        (name, _function(member, describe) if isinstance(member, FunctionType) else repr(member))
        for name, member in vars(cls).items()
        if isinstance(member, FunctionType | str | int | float | tuple)
    ]


def _function(function: FunctionType, describe: Describe, callers: tuple[FunctionType, ...] = ()) -> Any:
    """Describe a function's code, with the values and the helpers of its own module that it refers to."""
    if function in callers:
        return function.__qualname__
    seen, used = inspect.getclosurevars(function), []
    for name, value in sorted({**seen.nonlocals, **seen.globals}.items()):
        if isinstance(value, FunctionType) and value.__module__ == function.__module__:
            used.append((name, _function(value, describe, (*callers, function))))
        elif not (inspect.ismodule(value) or callable(value)):
            used.append((name, describe(value)))
    return describe([function.__code__, function.__defaults__]), used


@cache
def _source_digest(package: str) -> str:
    entry = Path(sys.modules[package].__file__ or "")
    files = sorted(entry.parent.rglob("*.py")) if entry.name == "__init__.py" else [entry]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()

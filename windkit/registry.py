"""Find forecasters, transformers, selectors, readers and sources of weather through pluggy.

Plugins load once, on first use. ``WINDKIT_BLOCK_PLUGINS`` lists plugins to leave out, separated by commas,
and ``WINDKIT_DISABLE_PLUGIN_AUTOLOAD=1`` leaves out all installed ones.
"""

import difflib
import inspect
import os
import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any

import pluggy

from windkit import _core_plugin, hookspecs

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["PluginWarning", "block", "catalog", "classes", "create", "plugins", "problems", "register"]

_KINDS = ("forecaster", "transformer", "selector", "reader", "weather_source")
_CORE = "windkit"


class PluginWarning(UserWarning):
    """A plugin failed to load, or claims a name that another has."""


@dataclass(frozen=True)
class _Entry:
    name: str
    kind: str
    plugin: str
    cls: type


class _Registry:
    def __init__(self) -> None:
        self.manager = pluggy.PluginManager("windkit")
        self.manager.add_hookspecs(hookspecs)
        self.manager.register(_core_plugin, _CORE)
        self.failures: dict[str, str] = {}
        self.blocked: set[str] = set()
        self._offers: dict[tuple[str, str], list[_Entry]] = {}
        self._autoloaded = os.environ.get("WINDKIT_DISABLE_PLUGIN_AUTOLOAD", "0") not in ("", "0")
        self._reported: set[str] = set()
        self._lock = threading.RLock()
        for name in os.environ.get("WINDKIT_BLOCK_PLUGINS", "").replace(",", " ").split():
            self.block(name)

    def block(self, name: str) -> None:
        if name == _CORE:
            raise ValueError("The core, 'windkit', cannot be blocked. `windkit plugins` lists the others.")
        self.blocked.add(name)
        self.failures.pop(name, None)
        self.manager.unregister(name=name)

    def add(self, plugin: object, name: str) -> None:
        if self.manager.has_plugin(name):
            raise ValueError(f"a plugin named {name!r} is loaded already; rename or uninstall one of the two")
        try:
            self.manager.register(plugin, name)
            # pluggy accepts a misspelt hook, which would then never be called.
            self.manager.check_pending()
        except pluggy.PluginValidationError:
            self.manager.unregister(name=name)
            raise

    def entries(self, kinds: tuple[str, ...] = _KINDS) -> list[_Entry]:
        with self._lock:
            self._autoload()
            return [
                entry
                for kind in kinds
                for hook in getattr(self.manager.hook, f"windkit_{kind}s").get_hookimpls()
                for entry in self._offer(hook, kind)
            ]

    def claims(self, kinds: tuple[str, ...] = _KINDS) -> dict[str, list[_Entry]]:
        """Group the entries by name, and warn once of each problem. The core keeps its own names."""
        claims = _by_name(self.entries(kinds))
        for problem in self.problems(kinds):
            if problem not in self._reported:
                self._reported.add(problem)
                warnings.warn(problem, PluginWarning, stacklevel=3)
        return {name: [e for e in group if e.plugin == _CORE] or group for name, group in claims.items()}

    def problems(self, kinds: tuple[str, ...] = _KINDS) -> list[str]:
        clashes = [_clash(group) for group in _by_name(self.entries(kinds)).values() if len(group) > 1]
        return [f"Plugin {name!r} failed to load: {why}" for name, why in self.failures.items()] + clashes

    def _autoload(self) -> None:
        if self._autoloaded:
            return
        self._autoloaded = True
        for point in sorted(entry_points(group="windkit"), key=lambda point: point.name):
            if point.name not in self.blocked:
                try:
                    self.add(point.load(), point.name)
                except (Exception, SystemExit) as error:
                    self.failures[point.name] = f"{type(error).__name__}: {error}"

    def _offer(self, hook: pluggy.HookImpl, kind: str) -> list[_Entry]:
        """Call one plugin's hook apart from the others, so that its failure stays its own."""
        key = (hook.plugin_name, kind)
        if key not in self._offers:
            try:
                self._offers[key] = _checked(hook.function(), kind, hook.plugin_name)
            except Exception as error:
                if hook.plugin_name == _CORE:
                    raise
                self.failures[hook.plugin_name] = f"{type(error).__name__}: {error}"
                self._offers[key] = []
        return self._offers[key]


def _checked(offer: object, kind: str, plugin: str) -> list[_Entry]:
    if offer is None:
        return []
    if not isinstance(offer, Mapping) or not all(
        isinstance(name, str) and inspect.isclass(cls) for name, cls in offer.items()
    ):
        raise TypeError(f"windkit_{kind}s() must return {{name: class}}, not {offer!r}")
    return [_Entry(name, kind, plugin, cls) for name, cls in offer.items()]


def _by_name(entries: list[_Entry]) -> dict[str, list[_Entry]]:
    groups: dict[str, list[_Entry]] = {}
    for entry in entries:
        groups.setdefault(entry.name, []).append(entry)
    return groups


def _clash(group: list[_Entry]) -> str:
    owners = " and ".join(repr(entry.plugin) for entry in group)
    return (
        f"The name {group[0].name!r} is claimed by the plugins {owners}. "
        f"Block one, for example with WINDKIT_BLOCK_PLUGINS={group[-1].plugin}."
    )


def _kinds(kind: str | None) -> tuple[str, ...]:
    if kind is None:
        return _KINDS
    if kind not in _KINDS:
        raise ValueError(f"Unknown kind {kind!r}. Choose from {', '.join(_KINDS)}.")
    return (kind,)


_registry = _Registry()


def catalog(kind: str | None = None) -> "pd.DataFrame":
    """List what is installed.

    Parameters
    ----------
    kind : {"forecaster", "transformer", "selector", "reader", "weather_source"}, optional
        List only this kind.

    Returns
    -------
    DataFrame
        Indexed by name, with the columns ``kind``, ``plugin``, ``summary`` (the first line of the class's
        docstring) and ``citation`` (its attribute of that name).

    Examples
    --------
    >>> catalog("transformer").loc["emd", "plugin"]
    'windkit'
    """
    import pandas as pd

    rows = [
        (
            name,
            group[0].kind,
            ", ".join(entry.plugin for entry in group),
            (group[0].cls.__doc__ or "").strip().partition("\n")[0],
            getattr(group[0].cls, "citation", ""),
        )
        for name, group in _registry.claims(_kinds(kind)).items()
    ]
    return pd.DataFrame(rows, columns=["name", "kind", "plugin", "summary", "citation"]).set_index("name")


def classes(kind: str | None = None) -> dict[str, type]:
    """Return the registered classes by name, without the names that two plugins claim."""
    return {name: group[0].cls for name, group in _registry.claims(_kinds(kind)).items() if len(group) == 1}


def create(name: str, /, **params: Any) -> Any:
    """Return a new estimator by its name in the catalog.

    Examples
    --------
    >>> create("elm", n_hidden=20)
    ELM(n_hidden=20)
    """
    claims = _registry.claims()
    if name not in claims:
        nearest = difflib.get_close_matches(str(name).lower().replace("_", "-"), claims, cutoff=0.5)
        hint = f" Did you mean {' or '.join(map(repr, nearest))}?" if nearest else ""
        absent = sorted({*_registry.failures, *_registry.blocked})
        note = f" These plugins failed or are blocked: {', '.join(absent)}." if absent else ""
        raise ValueError(f"Unknown name {name!r}.{hint} `windkit plugins` lists all names.{note}")
    if len(claims[name]) > 1:
        raise ValueError(_clash(claims[name]))
    cls = claims[name][0].cls
    signature = inspect.signature(cls)
    try:
        signature.bind(**params)
    except TypeError as error:
        known = ", ".join(signature.parameters) or "none"
        raise TypeError(f"Cannot create {name!r}: {error}. Its parameters are: {known}.") from None
    return cls(**params)


def register(plugin: object, name: str) -> None:
    """Add a plugin that is not installed: any module or object with ``@windkit.hookimpl`` functions."""
    _registry.add(plugin, name)


def block(name: str) -> None:
    """Leave out the plugin of this name. Before first use, this keeps it from being imported."""
    _registry.block(name)


def plugins() -> dict[str, str]:
    """Return each plugin's state by its name: ``"loaded"``, ``"failed"`` or ``"blocked"``."""
    _registry.entries()
    return (
        {name: "loaded" for name, _ in _registry.manager.list_name_plugin()}
        | dict.fromkeys(_registry.failures, "failed")
        | dict.fromkeys(sorted(_registry.blocked), "blocked")
    )


def problems() -> list[str]:
    """Describe each plugin that failed to load and each name that is claimed twice."""
    return _registry.problems()

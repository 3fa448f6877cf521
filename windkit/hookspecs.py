"""The hooks that a plugin can implement. Each returns ``{name: class}``."""

import pluggy

hookspec = pluggy.HookspecMarker("windkit")
hookimpl = pluggy.HookimplMarker("windkit")


@hookspec
def windkit_forecasters() -> dict[str, type] | None:
    """Return sktime forecaster classes by name."""


@hookspec
def windkit_transformers() -> dict[str, type] | None:
    """Return sktime transformer classes by name."""


@hookspec
def windkit_selectors() -> dict[str, type] | None:
    """Return feature selector classes by name."""


@hookspec
def windkit_readers() -> dict[str, type] | None:
    """Return file reader classes by name."""


@hookspec
def windkit_weather_sources() -> dict[str, type] | None:
    """Return subclasses of `windkit.weather.WeatherSource` by name."""

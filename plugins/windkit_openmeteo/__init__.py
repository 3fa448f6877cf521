"""Weather runs from Open-Meteo's single-runs interface."""

import windkit
from windkit_openmeteo._source import OpenMeteo

__all__ = ["OpenMeteo"]


@windkit.hookimpl
def windkit_weather_sources() -> dict[str, type]:
    """Register the source."""
    return {"open-meteo": OpenMeteo}

"""``--weather`` and the options that say how to read it."""

import re
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from windkit.cli._reader_options import as_flags

if TYPE_CHECKING:
    import pandas as pd

_OPTIONS = {
    "position": "position",
    "size": "grid_size",
    "time": "weather_time",
    "site": "weather_site",
    "tz": "weather_tz",
    "dayfirst": "weather_dayfirst",
}
_ADVICE = {
    "position=": "--position",
    "size=": "--grid-size",
    "dayfirst=True": "--weather-dayfirst",
    "dayfirst=False": "--no-weather-dayfirst",
    "dayfirst=": "--[no-]weather-dayfirst",
}


def load_weather(params: Mapping[str, Any]) -> "pd.DataFrame | None":
    """Read the file that ``--weather`` names, if it names one."""
    from windkit.weather import read_weather

    options = {keyword: params[name] for keyword, name in _OPTIONS.items() if params[name] is not None}
    if params["weather"] is None:
        if options:
            flag = _OPTIONS[next(iter(options))].replace("_", "-")
            raise ValueError(f"--{flag} says how to read the weather, and there is no --weather FILE.")
        return None
    if "position" in options:
        options["position"] = _position(options["position"])
    try:
        with warnings.catch_warnings(record=True) as caught:
            weather = read_weather(params["weather"], **{"dayfirst": params["dayfirst"]} | options)
    except ValueError as error:
        raise ValueError(_as_weather_flags(str(error))) from error
    for warning in caught:
        warnings.warn(_as_weather_flags(str(warning.message)), warning.category, stacklevel=1)
    return weather


def _position(text: str) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, text.split(","))
    except ValueError:
        raise ValueError(f"--position {text!r} is not understood. Give degrees north and east: 53.4,-6.2.") from None
    return latitude, longitude


def _as_weather_flags(message: str) -> str:
    for keywords, flags in _ADVICE.items():
        message = message.replace(keywords, flags)
    message = re.sub(r"(?<= )(time|site|tz)=(?=(['\"])?)", lambda m: f"--weather-{m[1]}{' ' * bool(m[2])}", message)
    return as_flags(message)

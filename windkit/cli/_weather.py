"""``--weather`` and the options that say how to read it."""

import re
import warnings
from pathlib import Path
from typing import Any

from windkit.cli._download import parse_position
from windkit.cli._groups import given
from windkit.cli._options import WeatherReading
from windkit.cli._reader_options import as_flags
from windkit.cli._terminal import say

_ADVICE = {
    "position=": "--position",
    "size=": "--grid-size",
    "dayfirst=True": "--weather-dayfirst",
    "dayfirst=False": "--no-weather-dayfirst",
    "dayfirst=": "--[no-]weather-dayfirst",
}


def load_weather(options: dict[str, Any]) -> list[Any]:
    """Read each ``--weather``, as runs or as a frame, and say what it holds."""
    paths = options["weather"] or []
    each: list[dict[str, Any]] = [{"dayfirst": options["dayfirst"]} for _ in paths]
    for name, values in given(WeatherReading, options).items():
        flag, values = f"--{name.replace('_', '-')}", values if isinstance(values, list) else [values]
        if not paths:
            raise ValueError(f"{flag} says how to read the weather, and there is no --weather FILE.")
        if len(values) not in (1, len(paths)):
            raise ValueError(f"{flag} is given {len(values)} times. Give it once, or once for each --weather.")
        for own, value in zip(each, values * (len(paths) // len(values)), strict=True):
            if value != "":  # it holds the place of a weather model that needs none
                keyword = name.removeprefix("weather_").removeprefix("grid_")
                own[keyword] = parse_position(value) if name == "position" else value
    return [_read(path, own) for path, own in zip(paths, each, strict=True)]


def _read(path: Path, options: dict[str, Any]) -> Any:
    from windkit._inputs import named_after
    from windkit.evaluation import in_hours
    from windkit.io import counted
    from windkit.weather import Runs, read_predictors

    try:
        with warnings.catch_warnings(record=True) as caught:
            weather = named_after(read_predictors(path, **options), path)
    except ValueError as error:
        raise ValueError(_as_weather_flags(str(error))) from error
    for warning in caught:
        warnings.warn(_as_weather_flags(str(warning.message)), warning.category, stacklevel=1)
    columns = counted(len(weather.columns), "column")
    if isinstance(weather, Runs):
        issued = weather.frame.index.unique(level=-2)
        runs = f"{counted(len(issued), 'run')} of {columns}, issued from {issued.min()} to {issued.max()}"
        say(f"Weather: {runs}, with a delay of {in_hours(weather.delay)}.", stderr=True)
        return weather
    times = weather.index.get_level_values(-1)
    say(f"Weather: {columns}, from {times.min()} to {times.max()}.", stderr=True)
    if "delay" in options:
        warnings.warn(f"{path} has no issue times, so --weather-delay was not used for it.", stacklevel=1)
    return weather


def _as_weather_flags(message: str) -> str:
    for keywords, flags in _ADVICE.items():
        message = message.replace(keywords, flags)
    keyword = r"(?<= )(time|site|tz|issued|lead|delay)=(?=(['\"])?)"
    return as_flags(re.sub(keyword, lambda match: f"--weather-{match[1]}{' ' * bool(match[2])}", message))

"""Open-Meteo's JSON. Downloaded runs are stored in the same layout, with ``issued`` and ``site`` added."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windkit.io import predictor_name, show
from windkit.weather._names import is_gust, to_si
from windkit.weather._nodes import nearest_points, node_column
from windkit.weather._pieces import STAMP, Options, Piece

_BLOCKS = ("hourly", "minutely_15", "daily")


def json_pieces(path: Path, options: Options) -> list[Piece]:
    try:
        reply = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"The JSON is truncated or damaged ({error}). Download it again.") from None
    places = reply if isinstance(reply, list) else [reply]
    try:
        if len(places) == 1:
            return [_piece(places[0])]
        pieces = [_piece(place) for place in places]
        points = np.array([(place["latitude"], place["longitude"]) for place in places], dtype=float)
    except (AttributeError, KeyError, TypeError, OverflowError) as error:
        raise ValueError(f"The JSON is not laid out as Open-Meteo's ({error!r}). Save it as a table.") from None
    points, first = np.unique(points, axis=0, return_index=True)
    return [
        replace(pieces[first[k]], columns=tuple(node_column(name, *points[k]) for name in pieces[first[k]].columns))
        for k in nearest_points(points, options.position, options.size)
    ]


def _piece(reply: dict[str, Any]) -> Piece:
    if reply.get("error"):
        raise ValueError(f"This is the service's error, not weather: {show(reply.get('reason'))}. Download it again.")
    block = next((name for name in _BLOCKS if name in reply), None)
    if block is None:
        raise ValueError("The JSON has no 'hourly' values, as Open-Meteo's has. Save it as a table.")
    units, offset = reply.get(f"{block}_units", {}), np.timedelta64(int(reply.get("utc_offset_seconds", 0)), "s")
    time, columns = _stamps(reply[block]["time"], offset), {}
    for name, cells in reply[block].items():
        if name == "time" or units.get(name) == "iso8601":
            continue
        if len(cells) != len(time):
            raise ValueError(f"{show(name)} has {len(cells)} values for {len(time)} times. Download the file again.")
        values = np.array(cells, dtype=float)
        if not np.isnan(values).all():  # what a model lacks is null
            is_wind = "wind" in name or is_gust(name)
            columns[predictor_name(name)] = values * ((is_wind and to_si(units.get(name), "speed")) or 1.0)
    if not columns:
        raise ValueError("Every value is null. Ask for variables that this weather model has.")
    now = (reply.get("current") or reply.get("current_weather") or {}).get("time")
    piece = Piece(
        format="JSON",
        columns=tuple(columns),
        values=np.column_stack(list(columns.values())),
        time=time,
        asked=None if now is None else _stamps([now], offset)[0],
    )
    if issued := reply.get("issued") or reply.get("run"):
        stamp = pd.Timestamp(issued)
        piece = piece.with_key("issued", (stamp.tz_convert(None) if stamp.tz else stamp).to_datetime64())
    return piece if reply.get("site") is None else piece.with_key("site", str(reply["site"]))


def _stamps(cells: list[Any], offset: np.timedelta64) -> np.ndarray:
    """Counted seconds are in UTC. Written times have one offset throughout, even across a change of the clocks."""
    if cells and all(isinstance(cell, int) for cell in cells):
        return np.array(cells, dtype="datetime64[s]").astype(STAMP)
    stamps = np.array(cells, dtype=STAMP) - offset
    if np.isnat(stamps).any():
        raise ValueError("Some of the times are null. Download the file again.")
    return stamps

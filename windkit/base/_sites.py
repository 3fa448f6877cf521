"""Split a frame with a ``(site, time)`` index into one frame per site, and join them again."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from windkit.base._grid import check_stamps

PANDAS_TYPES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]
T = TypeVar("T")


def split_sites(data: pd.DataFrame) -> dict[Hashable, pd.DataFrame]:
    """Return each site's rows under a plain time index. Data without sites get the key None."""
    if not isinstance(data.index, pd.MultiIndex):
        return {None: data}
    levels = list(range(data.index.nlevels - 1))
    groups = data.groupby(level=levels if len(levels) > 1 else 0, sort=False, observed=True)
    return {site: rows.droplevel(levels) for site, rows in groups}


def join_sites(frames: Mapping[Hashable, pd.DataFrame], names: list[Hashable]) -> pd.DataFrame:
    """Undo `split_sites`. ``names`` are the names of the index levels."""
    if None in frames:
        return frames[None]
    joined = pd.concat(frames)
    joined.index = joined.index.set_names(names)
    return joined


def own_part(weather: Mapping[Hashable, T], site: Hashable) -> T:
    """Return a site's part of some weather. Weather without sites serves them all."""
    if site in weather:
        return weather[site]
    if None in weather or (site is None and len(weather) == 1):
        return next(iter(weather.values()))
    by_text = {str(name): part for name, part in weather.items()}  # a file gives a site's number as text
    if site is None or str(site) not in by_text:
        listed = ", ".join(list(by_text)[:10])
        raise ValueError(f"The weather is for the sites {listed}. Give it the target's sites, or no site column.")
    return by_text[str(site)]


@contextmanager
def at_site(site: Hashable) -> Iterator[None]:
    """Blame a ValueError on a site: its message names the site, and a fleet goes on without it."""
    try:
        yield
    except ValueError as error:
        if site is not None and error.args:
            error.args = (f"Site {site!r}: {error.args[0]}", *error.args[1:])
            error.site = site  # type: ignore[attr-defined]
        raise


def is_site_series(data: object) -> bool:
    """Tell whether this is a Series with sites, which sktime accepts only as a frame."""
    return isinstance(data, pd.Series) and isinstance(data.index, pd.MultiIndex)


def for_sktime(data: Any) -> Any:
    """Name a faulty stamp before sktime rejects it without saying which, and make site Series frames."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        return data
    if not isinstance(data.index, pd.MultiIndex):
        check_stamps(data.index)
        return data
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    if not (frame.index.is_monotonic_increasing and frame.index.is_unique):
        for site, rows in split_sites(frame).items():
            with at_site(site):
                check_stamps(rows.index)
    return frame


def select_columns(frame: pd.DataFrame, columns: tuple[Hashable, ...], what: str) -> pd.DataFrame:
    """Return the columns that were seen in ``fit``, in that order."""
    if tuple(frame.columns) == columns:
        return frame
    if len(columns) == frame.shape[1] == 1 and 0 in (columns[0], frame.columns[0]):  # a Series with no name
        return frame.set_axis(list(columns), axis=1)
    if absent := [column for column in columns if column not in frame.columns]:
        raise ValueError(f"{what} lacks the column {absent[0]!r}, which it had in fit. Give the same columns.")
    return frame[list(columns)]


def to_numbers(frame: pd.DataFrame) -> np.ndarray:
    """Return the values as floats with NaN for what is missing. Infinite values raise."""
    values = frame.to_numpy(dtype=float, na_value=np.nan)
    if (infinite := np.isinf(values)).any():
        row, column = np.argwhere(infinite)[0]
        raise ValueError(
            f"The column {frame.columns[column]!r} is infinite at {frame.index[row]}. Mark it as missing with NaN."
        )
    return values

"""A horizon given in steps or as a duration."""

import datetime
import re

import numpy as np
import pandas as pd

from windkit.base import Grid

Horizon = int | str | datetime.timedelta


def parse_horizon(horizon: Horizon, what: str = "horizon") -> int | pd.Timedelta:
    """Return a positive number of steps or a positive duration."""
    value: object = horizon
    try:
        if isinstance(horizon, str) and re.fullmatch(r"\s*\d+\s*", horizon):
            value = int(horizon)
        elif isinstance(horizon, str) and re.search("[a-z]", horizon.lower()) and not re.search(r"\d\s*M$", horizon):
            value = pd.Timedelta(re.sub(r"(?<![a-z])[dw]\b", lambda unit: unit[0].upper(), horizon.lower()))
    except ValueError:
        pass
    if isinstance(value, int | np.integer) and value > 0:
        return int(value)
    if isinstance(value, datetime.timedelta) and value > datetime.timedelta(0):
        return pd.Timedelta(value)
    raise ValueError(f"The {what} {horizon!r} is not understood. Give a number of steps, or a time such as 24h or 3d.")


def n_steps(horizon: Horizon, index: pd.Index, what: str = "horizon", whole: bool = True) -> int:
    """Return the horizon in steps of a regular index. Unless it must be ``whole``, it is rounded up."""
    value = parse_horizon(horizon, what)
    if isinstance(value, int):
        return value
    step = Grid.infer(index).duration
    if step is None:
        raise ValueError(f"The index has no times, so give the {what} in steps and not as {horizon!r}.")
    if whole and value % step:
        raise ValueError(
            f"The {what} {horizon} is not a whole number of the data's steps of {step.to_pytimedelta()}. "
            "Give a multiple of that, or a number of steps."
        )
    return -(-value // step)

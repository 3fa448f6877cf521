"""Speed and direction as the components of a vector."""

import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np

from windkit.angles import polar_names, to_polar, to_vector, vector_pairs
from windkit.base import CausalTransformer, Channels, History
from windkit.learners import check_choice

_COMPONENTS = {"weather": ("u", "v"), "bearing": ("wind_cos", "wind_sin")}


class WindVector(CausalTransformer):
    """Speed and direction as two components, which any forecaster can treat as plain numbers.

    ``wind_speed`` and ``wind_direction`` are replaced by the components. A direction with no speed becomes
    a unit vector. A pair such as ``u100`` and ``v100`` stays, and gains ``wind_speed100`` and
    ``wind_direction100``. Other columns pass through.

    Parameters
    ----------
    convention : {"weather", "bearing"}, default="weather"
        ``"weather"`` gives ``u`` = −speed·sin θ towards the east and ``v`` = −speed·cos θ towards the north.
        ``"bearing"`` gives ``wind_cos`` = speed·cos θ and ``wind_sin`` = speed·sin θ, as the papers do.

    Examples
    --------
    >>> import pandas as pd
    >>> from windkit.transformers import WindVector
    >>> wind = pd.DataFrame({"wind_speed": [2.0, 4.0], "wind_direction": [270.0, 60.0]})
    >>> WindVector("bearing").fit_transform(wind).round(2) + 0
       wind_cos  wind_sin
    0       0.0     -2.00
    1       2.0      3.46
    """

    _tags = {"capability:inverse_transform": True}

    def __init__(self, convention: str = "weather") -> None:
        self.convention = convention
        super().__init__()

    def __post_init__(self) -> None:
        check_choice(self, "convention", _COMPONENTS)

    def _lookback(self) -> int:
        return 1

    def _learn(self, history: History) -> None:
        names = self._output_columns()
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"WindVector would make a second column {repeated[0]!r}. Rename or drop the first.")
        if not history.channels.vectors and not vector_pairs(self.columns_):
            warnings.warn(
                "WindVector found no wind_direction and no (u, v) pair, so the columns pass through unchanged.",
                stacklevel=2,
            )

    def _output_columns(self) -> list[Hashable]:
        names = [self.columns_[i] for i in self._kept()]
        for direction, _ in Channels.of(self.columns_).vectors:
            name = str(self.columns_[direction])
            names += [name.replace("wind_direction", part) for part in _COMPONENTS[self.convention]]
        for u, _ in vector_pairs(self.columns_):
            names += polar_names(u)
        return names

    def _apply(self, model: None, history: History, rows: np.ndarray) -> np.ndarray:
        values = history.values[rows]
        parts = [values[:, self._kept()]]
        for direction, speed in history.channels.vectors:
            u, v = to_vector(1.0 if speed is None else values[:, speed], values[:, direction])
            parts += [u, v] if self.convention == "weather" else [-v, -u]
        for pair in vector_pairs(self.columns_):
            parts += to_polar(*(values[:, self.columns_.index(name)] for name in pair))
        return np.column_stack(parts)

    def _invert(self, model: None, output: np.ndarray) -> np.ndarray:
        kept = self._kept()
        values = np.empty((len(output), len(self.columns_)))
        values[:, kept] = output[:, : len(kept)]
        for k, (direction, speed) in enumerate(Channels.of(self.columns_).vectors):
            a, b = output[:, len(kept) + 2 * k], output[:, len(kept) + 2 * k + 1]
            length, values[:, direction] = to_polar(a, b) if self.convention == "weather" else to_polar(-b, -a)
            if speed is not None:
                values[:, speed] = length
        return values

    def _kept(self) -> list[int]:
        channels = Channels.of(self.columns_)
        return [i for i in channels.scalars if i not in [speed for _, speed in channels.vectors]]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"convention": "bearing"}]

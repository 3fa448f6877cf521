"""A holomorphic map of wind as a complex number."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from windkit.angles import to_polar, to_vector, vector_pairs
from windkit.base import CausalTransformer, Channels, History, derived_name
from windkit.learners import check_number

Map = Callable[[np.ndarray], np.ndarray]

_KNEE = 1.5
_ROOM = np.pi / 2 - _KNEE


def sine_map(z: np.ndarray) -> np.ndarray:
    """Return sin z for |Re z| ≤ 1.5, continued so that it stays one-to-one.

    Past π/2 the sine would fold a storm back on lighter winds, so the rest of the real axis is first
    squeezed into the room that is left below π/2.
    """
    excess = z.real - np.clip(z.real, -_KNEE, _KNEE)
    squeezed = excess * _ROOM / (_ROOM + np.abs(excess))
    return np.sin(z.real - excess + squeezed + 1j * np.clip(z.imag, -50, 50))


def _inverse_sine_map(w: np.ndarray) -> np.ndarray:
    z = np.arcsin(w)
    inner = np.clip(z.real, -_KNEE, _KNEE)
    squeezed = np.clip(z.real - inner, -0.99 * _ROOM, 0.99 * _ROOM)  # a forecast can leave the map's image
    return inner + squeezed * _ROOM / (_ROOM - np.abs(squeezed)) + 1j * z.imag


class ConformalMap(CausalTransformer):
    """The map w = sin z, or your own, of wind as a complex number.

    Speed and direction become z = speed·exp(iθ), and a ``(u, v)`` pair becomes z = u + iv, as does a frame
    of exactly two other columns. Each gives the columns ``…_re`` and ``…_im``, because sktime takes no
    complex data. Any other column is mapped as a real number and keeps its name.

    Parameters
    ----------
    func : "sin" or callable, default="sin"
        A function of complex arrays. To save the fitted map it must be importable, so not a lambda.
    inverse_func : callable, optional
        The inverse of your function. It is checked on the training data. Without it there is no inverse.
    radius : float or None, default=0.5
        z is first scaled so that its largest modulus in training is this; None does not scale. The default
        map is exactly sin z up to three times the strongest wind seen, and stays invertible beyond.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from windkit.transformers import ConformalMap
    >>> wind = pd.DataFrame({"wind_speed": [2.0, 4.0], "wind_direction": [270.0, 60.0]})
    >>> mapping = ConformalMap(np.sinh, np.arcsinh).fit(wind)
    >>> mapping.inverse_transform(mapping.transform(wind)).round(9).equals(wind)
    True
    """

    citation = "Singh and Singh. Multiple complex extreme learning machine using holomorphic mapping."

    _tags = {"capability:inverse_transform": True}

    def __init__(self, func: str | Map = "sin", inverse_func: Map | None = None, radius: float | None = 0.5) -> None:
        self.func = func
        self.inverse_func = inverse_func
        self.radius = radius
        super().__init__()

    def __post_init__(self) -> None:
        check_number(self, "radius", above=0, optional=True)
        if not (callable(self.func) or self.func == "sin"):
            raise ValueError(f"ConformalMap: func must be 'sin' or a function, not {self.func!r}.")
        if self.inverse_func is not None and not (callable(self.func) and callable(self.inverse_func)):
            raise ValueError("ConformalMap: inverse_func must be a function, and goes with a function as func.")
        if callable(self.func) and self.inverse_func is None:
            self.set_tags(**{"capability:inverse_transform": False, "capability:inverse_transform:exact": False})

    def _lookback(self) -> int:
        return 1

    def _signals(self) -> list[tuple[str, int, int | None]]:
        """Return each signal's kind and the positions of its columns."""
        channels = Channels.of(self.columns_)
        signals = [("polar", direction, speed) for direction, speed in channels.vectors]
        signals += [("pair", *map(self.columns_.index, pair)) for pair in vector_pairs(self.columns_)]  # type: ignore[misc]
        if not signals and len(self.columns_) == 2:
            return [("pair", 0, 1)]
        used = {i for signal in signals for i in signal[1:]}
        return signals + [("real", i, None) for i in channels.scalars if i not in used]

    def _output_columns(self) -> list[Hashable]:
        names: list[Hashable] = []
        for kind, first, _ in self._signals():
            name = self.columns_[first]
            stem = str(name).replace("wind_direction", "wind") if kind == "polar" else name
            names += [name] if kind == "real" else [derived_name(stem, "re"), derived_name(stem, "im")]
        return names

    def _complex(self, values: np.ndarray) -> np.ndarray:
        signals = []
        for kind, first, second in self._signals():
            if kind == "polar":
                u, v = to_vector(1.0 if second is None else values[:, second], values[:, first])
                signals.append(-v - 1j * u)
            else:
                signals.append(values[:, first] + 1j * (0 if second is None else values[:, second]))
        return np.column_stack(signals)

    def _map(self, z: np.ndarray) -> np.ndarray:
        return _where_known(self.func if callable(self.func) else sine_map, z)

    def _learn(self, history: History) -> np.ndarray:
        z = self._complex(history.values)
        largest = np.nan_to_num(np.abs(z)).max(axis=0)
        scale = np.ones(len(largest)) if self.radius is None else np.where(largest > 0, largest, 1) / self.radius
        if self.get_tag("capability:inverse_transform"):
            back = _where_known(self.inverse_func or _inverse_sine_map, self._map(z / scale)) * scale
            if (wrong := ~np.isclose(back, z, atol=1e-6 * scale) & ~np.isnan(z)).any():
                stamp = history.times(np.flatnonzero(wrong.any(axis=1)))[0]
                raise ValueError(
                    f"ConformalMap: the inverse does not undo the map at {stamp}. "
                    "Check inverse_func, or lower radius to where the map is one-to-one."
                )
        return scale

    def _apply(self, model: np.ndarray, history: History, rows: np.ndarray) -> np.ndarray:
        z = self._complex(history.values[rows])
        w = self._map(z / model)
        real = np.array([kind == "real" for kind, _, _ in self._signals()])
        if (wrong := ~np.isnan(z) & (~np.isfinite(w) | (real & (np.abs(w.imag) > 1e-9)))).any():
            raise ValueError(
                f"ConformalMap: at {history.times(rows[wrong.any(axis=1)][:1])[0]} the map is not finite, or makes "
                "a real column complex. Choose another func or radius."
            )
        return np.column_stack(
            [part for k in range(len(real)) for part in ([w[:, k].real] if real[k] else [w[:, k].real, w[:, k].imag])]
        )

    def _invert(self, model: np.ndarray, output: np.ndarray) -> np.ndarray:
        values, parts = np.empty((len(output), len(self.columns_))), iter(output.T)
        for (kind, first, second), scale in zip(self._signals(), model, strict=True):
            w = next(parts) + 1j * (0 if kind == "real" else next(parts))
            z = _where_known(self.inverse_func or _inverse_sine_map, w) * scale
            values[:, first], other = to_polar(-z.imag, -z.real)[::-1] if kind == "polar" else (z.real, z.imag)
            if second is not None:
                values[:, second] = other
        return values

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"radius": 0.25}]


def _where_known(function: Map, z: np.ndarray) -> np.ndarray:
    known = ~np.isnan(z)
    result = np.full(z.shape, complex(np.nan, np.nan))
    with np.errstate(all="ignore"):
        result[known] = function(z[known])
    return result

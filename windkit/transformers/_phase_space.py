"""A phase space from kernel PCA of lagged values."""

from typing import Any

import numpy as np

from windkit.base import CausalTransformer, Channels, History
from windkit.learners import LandmarkKernelPCA, StormGuard, check_number, solve_ridge


class KPCAPhaseSpace(CausalTransformer):
    """Coordinates of the recent past: kernel PCA of the latest values of all columns.

    Each channel is scaled to [0, 1] on the training data, and directions enter as wind vectors. The inverse
    is a regression of the current values on the components, so it is close but not exact.

    A Gaussian kernel fades beyond its data, which would map a storm on to ordinary weather. So beyond the training
    range the components go on in a straight line.

    Parameters
    ----------
    lags : int, default=10
        How many of the latest values make a point.
    n_components : int, default=10
        Output columns, named ``pc1`` and so on.
    width : float, default=1.9
        w² in the kernel exp(−‖x − x′‖² / 2w²). This and ``n_components`` are the GP-LWGMDH paper's values.
    n_landmarks : int, default=300
        Up to this many rows the analysis is exact. Above, Nyström landmarks keep memory from growing as N².
    random_state : int, RandomState or None, default=0
        Picks the landmarks.

    Examples
    --------
    >>> from windkit.datasets import load_wind_farm
    >>> from windkit.transformers import KPCAPhaseSpace
    >>> power = load_wind_farm()["power"].iloc[:500]
    >>> list(KPCAPhaseSpace(n_components=3).fit_transform(power).columns)
    ['pc1', 'pc2', 'pc3']
    """

    citation = "Schölkopf, Smola and Müller (1998). Nonlinear component analysis as a kernel eigenvalue problem."

    _tags = {
        "capability:inverse_transform": True,
        "capability:inverse_transform:exact": False,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        lags: int = 10,
        n_components: int = 10,
        width: float = 1.9,
        n_landmarks: int = 300,
        random_state: Any = 0,
    ) -> None:
        self.lags = lags
        self.n_components = n_components
        self.width = width
        self.n_landmarks = n_landmarks
        self.random_state = random_state
        super().__init__()

    def __post_init__(self) -> None:
        check_number(self, "lags", at_least=1, integer=True)
        check_number(self, "n_components", at_least=1, integer=True)
        check_number(self, "width", above=0)
        check_number(self, "n_landmarks", at_least=self.n_components, integer=True)

    def _lookback(self) -> int:
        return self.lags

    def _output_columns(self) -> list[str]:
        return [f"pc{k + 1}" for k in range(self.n_components)]

    def learn_space(self, history: History) -> dict[str, Any]:
        """Learn the scaling and the components from a forecaster's history, for `project`. This needs no fit."""
        rows = history.origins
        if not len(rows):
            raise ValueError("KPCAPhaseSpace needs a value in every column of X. Drop the empty ones.")
        low, span = history.inputs[rows].min(axis=0), np.ptp(history.inputs[rows], axis=0)
        space = {"lags": self.lags, "low": low, "span": np.where(span > 0, span, 1.0)}
        pca = LandmarkKernelPCA(self.n_components, self.width, self.n_landmarks, self.random_state)
        return {**space, "pca": pca.fit(_points(space, history, rows))}

    @staticmethod
    def project(space: dict[str, Any], history: History, rows: np.ndarray) -> np.ndarray:
        """Return the coordinates of these rows, of shape (len(rows), n_components)."""
        return space["pca"].transform(_points(space, history, rows))

    def _learn(self, history: History) -> dict[str, Any]:
        model, rows = self.learn_space(history), history.origins
        components = self.project(model, history, rows)
        model["inverse"] = solve_ridge(components, history.targets[rows], alpha=1e-8)
        model["storms"] = StormGuard.learn(history, np.array([1]))
        model["slopes"] = solve_ridge(_points(model, history, rows), components, alpha=1e-8)[0]
        model["floor"] = np.where((history.values < 0).any(axis=0), -np.inf, 0)
        return model

    def _apply(self, model: dict[str, Any], history: History, rows: np.ndarray) -> np.ndarray:
        guard = model.get("storms")  # a transformer that release 0.1 saved has none
        inside = history if guard is None else history.clipped(guard.low, guard.high, 0, len(history))
        output = self.project(model, inside, rows)
        if guard is not None:
            output += (_points(model, history, rows) - _points(model, inside, rows)) @ model["slopes"]
        output[np.isnan(history.values[rows][:, history.channels.scalars]).any(axis=1)] = np.nan
        return output

    def _invert(self, model: dict[str, Any], output: np.ndarray) -> np.ndarray:
        weights, intercept = model["inverse"]
        return np.maximum(Channels.of(self.columns_).decode(output @ weights + intercept), model["floor"])

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{"lags": 3, "n_components": 2}, {"lags": 2, "n_components": 3, "n_landmarks": 5}]


def _points(space: dict[str, Any], history: History, rows: np.ndarray) -> np.ndarray:
    return ((history.lags(rows, space["lags"]) - space["low"]) / space["span"]).reshape(len(rows), -1)

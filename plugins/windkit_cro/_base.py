"""What the forecasters share: a search for predictors, and a regressor on those that it chose."""

from collections.abc import Hashable
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from windkit.base import History, WindForecaster
from windkit.learners import ELMRegressor, StormGuard, check_number, predict_outputs, solve_ridge, standard_scale
from windkit_cro._from_runs import RunInputs, RunRegression
from windkit_cro._pool import Pool
from windkit_cro._predictors import Predictor, past_candidates, past_names, weather_candidates
from windkit_cro._regressors import REGRESSORS, fit_regressors
from windkit_cro._search import Search
from windkit_cro._selectors import CITATION, CoralReefs, SearchSelector, check_regressor, published_elm

#: For each column of y: its ``search``, the chosen ``predictors`` or ``columns``, and the ``regressors``,
#: or for weather runs the regression ``from_runs``.
Model = dict[Hashable, dict[str, Any]]

_MISS_WINDOWS = (1, 2, 6, 24)
_JUDGED_HORIZONS = 4
_MOST_RUN_EXAMPLES = 40_000
_NOW = np.zeros(1, dtype=int)


class SearchForecaster(WindForecaster):
    citation = CITATION
    _selector_class: type[SearchSelector] = CoralReefs
    _judge = "elm"
    _follows_runs = True

    _tags = {"capability:exogenous": True, "capability:random_state": True, "property:randomness": "derandomized"}

    def __init__(
        self,
        n_features: int = 9,
        n_evaluations: int | None = None,
        regressor: Any = None,
        search: dict[str, Any] | None = None,
        smoothing: int = 8,
        correct: bool = True,
        lags: int = 24,
        windows: tuple[int, ...] = (3, 6, 12, 24, 72, 168),
        time_of_day: bool = True,
        progress: bool = False,
        capacity: float | None = None,
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.n_evaluations = n_evaluations
        self.regressor = regressor
        self.search = search
        self.smoothing = smoothing
        self.correct = correct
        self.lags = lags
        self.windows = windows
        self.time_of_day = time_of_day
        self.progress = progress
        self.capacity = capacity
        self.random_state = random_state
        super().__init__()

    def __post_init__(self) -> None:
        for name in ("n_features", "smoothing", "lags"):
            check_number(self, name, at_least=1, integer=True)
        check_number(self, "n_evaluations", at_least=1, integer=True, optional=True)
        if self.windows != ():
            check_number(self, "windows", at_least=2, integer=True, several=True)
        if self.regressor is not None:
            check_regressor(self, "regressor", REGRESSORS)
        if self.search is not None:
            known = [name for name in self._selector_class.get_param_names() if name not in self.get_param_names()]
            if not isinstance(self.search, dict) or not set(self.search) <= set(known):
                raise ValueError(
                    f"{type(self).__name__}: search must be a dict with some of the keys {', '.join(known)}, "
                    f"not {self.search!r}."
                )
            self._selector(0)

    @classmethod
    def as_published(cls, **params: Any) -> Self:
        """Return the forecaster with the paper's settings, and any of your own on top."""
        published: dict[str, Any] = {"correct": False, "time_of_day": False}
        search: dict[str, Any] = {"guidance": 0.0}
        if cls._judge == "elm":
            published["regressor"], search["judge"] = published_elm(), published_elm()
        return cls(**{**published, **params, "search": search | (params.get("search") or {})})

    def get_search(self, site: Hashable = None, column: Hashable = None) -> Search:
        """Return the chosen predictors and the course of the search, for a site and a column of ``y``.

        The site can be left out if there is only one. The column is by default the first that is no direction.
        """
        self.check_is_fitted()
        if not hasattr(self, "models_"):
            raise ValueError("The search has not run yet. Pass fh to fit, or call predict first.")
        if site not in self.models_ and (site is not None or len(self.models_) > 1):
            raise ValueError(f"There is no site {site!r}. Choose site= from {list(self.models_)}.")
        model = self.models_[site] if site in self.models_ else next(iter(self.models_.values()))
        if not model or (column is not None and column not in model):
            raise ValueError(f"There was no search for {column!r}. Choose column= from {list(model)}.")
        return model[next(iter(model)) if column is None else column]["search"]

    def _selector(self, seed: int) -> SearchSelector:
        shared = {name: getattr(self, name) for name in ("n_features", "n_evaluations", "progress")}
        return self._selector_class(**{"judge": self._judge, "random_state": seed, **shared, **(self.search or {})})

    def _used_predictors(self, model: Model) -> list[Hashable]:
        return [source for part in model.values() for one in part.get("predictors", ()) for source in one.sources]

    def _learn(self, history: History, horizons: np.ndarray) -> Model:
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        learn = self._learn_from_past if _weather(history) is None else self._learn_from_weather
        parts = {column: learn(history, horizons, group, seed) for column, group in history.channels.groups.items()}
        # From the weather alone, the forecast does not read y, and a storm there cannot lower it.
        storms = StormGuard.learn(history, horizons) if self.correct or _weather(history) is None else None
        return {column: part | {"storms": storms} for column, part in parts.items() if part}

    def _forecast(self, model: Model, history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        unguarded = partial(self._unguarded, model, horizons)
        storms = next((part.get("storms") for part in model.values()), None)
        return unguarded(history, origins) if storms is None else storms.forecast(unguarded, history, origins, None)

    def _unguarded(self, model: Model, horizons: np.ndarray, history: History, origins: np.ndarray) -> np.ndarray:
        forecast = np.zeros((len(origins), len(horizons), len(history.channels)))
        groups = history.channels.groups
        for column, part in model.items():
            if "columns" in part:
                outputs = predict_outputs(part["regressors"], self._past_inputs(history, origins, part["columns"]))
            elif "from_runs" in part:
                outputs = _forecast_from_runs(part, history, origins, horizons, groups[column])
            else:
                outputs = self._forecast_from_weather(part, history, origins, horizons, groups[column])
            forecast[..., groups[column]] = outputs.reshape(len(origins), len(horizons), -1)
        return forecast

    def _fit_regressors(self, inputs: np.ndarray, targets: np.ndarray, seed: int) -> list[Any]:
        return fit_regressors(self._judge if self.regressor is None else self.regressor, inputs, targets, seed)

    def _clock(self, history: History, rows: np.ndarray) -> np.ndarray:
        return history.time_of_day(rows, 2 if self.time_of_day else 0)

    # Without X

    def _learn_from_past(self, history: History, horizons: np.ndarray, group: list[int], seed: int) -> dict[str, Any]:
        origins, future = history.examples(horizons)
        future = future[..., group]
        if np.isnan(future).all():  # a vane that never reported
            return {}
        rows, targets = _judged_targets(future)
        names = past_names(history, self.lags, self.windows)
        candidates = past_candidates(history, origins[rows], self.lags, self.windows)
        search = self._selector(seed)._search(Pool(names, candidates.T[..., None], len(targets)), targets)
        columns = [names.index(str(name)) for name in search.selected]
        inputs = self._past_inputs(history, origins, columns)
        regressors = self._fit_regressors(inputs, future.reshape(len(origins), -1), seed)
        return {"search": search, "columns": columns, "regressors": regressors}

    def _past_inputs(self, history: History, origins: np.ndarray, columns: list[int]) -> np.ndarray:
        candidates = past_candidates(history, origins, self.lags, self.windows)
        return np.hstack([candidates[:, columns], self._clock(history, origins)])

    # With X

    def _learn_from_weather(
        self, history: History, horizons: np.ndarray, group: list[int], seed: int
    ) -> dict[str, Any]:
        X = history.memo("cro.X", lambda: _weather(history).iloc[: len(history)])  # without the span to forecast
        given = ~np.isnan(X.to_numpy())
        has_weather = given.any(axis=1)
        if not (has_weather & ~np.isnan(history.values).all(axis=1)).any():
            raise ValueError("X has no values at the times of y. Give both the same time index and zone.")
        targets = history.targets[:, group]
        rows = np.flatnonzero(has_weather & ~np.isnan(targets).any(axis=1))
        if not len(rows):
            return {}
        candidates = weather_candidates(list(X.columns[given.any(axis=0)]), self.smoothing)
        pool = Pool([one.name for one in candidates], (one.inputs(X)[rows] for one in candidates), len(rows))
        search = self._selector(seed)._search(pool, targets[rows])
        predictors = [one for one in candidates if one.name in search.selected]
        part: dict[str, Any] = {"search": search, "predictors": predictors}
        origins, fit = history.origins, partial(self._fit_regressors, seed=seed)
        if history.has_runs:
            run_inputs = RunInputs(predictors, tuple(X.columns), self.smoothing, 2 * self.time_of_day)
            # Other regressors can take minutes for a few times the rows.
            most = _MOST_RUN_EXAMPLES if self.regressor in (None, "elm", "linear") else len(rows)
            part["from_runs"] = runs = RunRegression.learn(run_inputs, history, horizons, targets, fit, most)
            expected, ahead = runs.known(history, np.arange(len(X)), _NOW)[:, 0], runs.known(history, origins, horizons)
        else:
            inputs = self._weather_inputs(history, X, predictors)
            part["regressors"] = fit(inputs[rows], targets[rows])
            if not self.correct:
                return part
            expected = np.where(has_weather[:, None], predict_outputs(part["regressors"], inputs), np.nan)
            ahead = history.future(origins, horizons, expected)
        if self.correct:
            later = (history.future(origins, horizons, targets) - ahead).reshape(len(origins), -1)
            misses = _recent_misses(history, origins, group, expected)
            scale = standard_scale(misses)[1]
            # With no intercept, the correction fades as the misses lose their hold on the future.
            part["correction"] = solve_ridge(misses / scale, later)[0] / scale[:, None]
        return part

    def _weather_inputs(self, history: History, X: pd.DataFrame, predictors: list[Predictor]) -> np.ndarray:
        return np.hstack([*(one.inputs(X) for one in predictors), self._clock(history, np.arange(len(X)))])

    def _forecast_from_weather(
        self, part: dict[str, Any], history: History, origins: np.ndarray, horizons: np.ndarray, group: list[int]
    ) -> np.ndarray:
        X = _weather(history)
        inputs = self._weather_inputs(history, X, part["predictors"])
        needed = slice(max(origins.min() + 1 - max(_MISS_WINDOWS), 0), origins.max() + horizons[-1] + 1)
        expected = np.full((len(inputs), len(group)), np.nan)
        expected[needed] = predict_outputs(part["regressors"], inputs[needed])
        forecast = history.future(origins, horizons, expected).reshape(len(origins), -1)
        if "correction" in part:
            sources = [source for one in part.get("predictors", ()) for source in one.sources]
            expected[np.isnan([X[source].to_numpy() for source in sources]).all(axis=0)] = np.nan
            forecast += _recent_misses(history, origins, group, expected) @ part["correction"]
        return forecast

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        small = {"lags": 2, "windows": (), "regressor": ELMRegressor(n_hidden=2, alpha=0.1)}
        searching = {"n_features": 1, "n_evaluations": 2, "search": {"cv": 2}, "smoothing": 1, "correct": False}
        return [small | searching, small | {"n_features": 20, "capacity": 100.0}]


def _weather(history: History) -> Any:
    """Return ``history.X``, built once: that takes a while for a grid's thousands of columns."""
    return history.memo("cro.weather", lambda: history.X)


def _forecast_from_runs(
    part: dict[str, Any], history: History, origins: np.ndarray, horizons: np.ndarray, group: list[int]
) -> np.ndarray:
    forecast = part["from_runs"].expected(history, origins, horizons).reshape(len(origins), -1)
    if "correction" in part:
        rows = np.arange(max(origins.min() + 1 - max(_MISS_WINDOWS), 0), origins.max() + 1)
        expected = np.full((len(history), len(group)), np.nan)
        expected[rows] = part["from_runs"].known(history, rows, _NOW)[:, 0]
        forecast += _recent_misses(history, origins, group, expected) @ part["correction"]
    return forecast


def _judged_targets(future: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and the targets of a few horizons from the first to the last, which stand for all.

    The judge needs complete rows, so the longest horizons give way where gaps would cost most of them.
    """
    usable = np.flatnonzero(~np.isnan(future).all(axis=(0, 2)))
    judged = future[:, usable[np.unique(np.geomspace(1, len(usable), _JUDGED_HORIZONS).round().astype(int)) - 1]]
    complete = np.logical_and.accumulate(~np.isnan(judged).any(axis=2), axis=1)
    n_judged = int((2 * complete.sum(axis=0) >= complete[:, 0].sum()).sum())
    rows = complete[:, n_judged - 1]
    return rows, judged[rows, :n_judged].reshape(rows.sum(), -1)


def _recent_misses(history: History, origins: np.ndarray, group: list[int], expected: np.ndarray) -> np.ndarray:
    """Return trailing means of what was observed minus what the weather said. A gap counts as no miss."""
    misses = np.nan_to_num(history.channels.encode(history.values)[:, group] - expected[: len(history)])
    return history.means(origins, _MISS_WINDOWS, misses).reshape(len(origins), -1)

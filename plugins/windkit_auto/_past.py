"""The members that forecast from history alone. All forecast the departure from a slowly moving level."""

from typing import Any

import numpy as np

from windkit.base import History
from windkit.learners import sample_rows, solve_ridge, standard_scale
from windkit_auto._networks import hidden_units, random_layer
from windkit_auto._past_features import Layout, groups, layout_of, past_features, past_of
from windkit_auto._time import BySite, Histories, steps_per_hour
from windkit_auto._trees import fit_trees, predict_trees
from windkit_auto._validation import Refitted, States

Model = dict[str, Any]

_MOST_EXAMPLES = 30_000
_MOST_TARGETS = 5_000_000
_PENALTY = 60.0
_STEP_PENALTY = 4.0
_N_HIDDEN = 128
_HIDDEN_SCALE = 0.11
_N_PATTERNS = 6


class Linear(Refitted):
    """Ridge regression for each horizon."""

    thread_safe = True

    def fit(self, histories: Histories, horizons: np.ndarray, seed: int) -> States:
        return {site: self._fit_site(history, histories, horizons, seed) for site, history in histories.items()}

    def forecast(self, states: States, histories: Histories, origins: BySite, horizons: np.ndarray) -> BySite:
        forecasts = {}
        for site, rows in origins.items():
            history, layout = histories[site], states[site]["layout"]
            standard = np.repeat(past_of(layout, history).level[rows, None], len(horizons), axis=1)
            for group, model in zip(groups(history), states[site]["models"], strict=True):
                if model is not None:
                    features = (part[rows].astype(float) for part in past_features(layout, history, histories, group))
                    standard[..., group] += self._predict(model, *features).reshape(len(rows), len(horizons), -1)
            forecasts[site] = layout["moments"][0] + layout["moments"][1] * standard
        return forecasts

    def _fit_site(self, history: History, histories: Histories, horizons: np.ndarray, seed: int) -> Model:
        layout = layout_of(history, histories)
        models = [self._fit_group(layout, history, histories, group, horizons, seed) for group in groups(history)]
        return {"layout": layout, "models": models}

    def _fit_group(
        self, layout: Layout, history: History, histories: Histories, group: list[int], horizons: np.ndarray, seed: int
    ) -> Model | None:
        past, unit = past_of(layout, history), steps_per_hour(history)
        standard = ((history.targets - layout["moments"][0]) / layout["moments"][1])[:, group]
        origins = sample_rows(history.origins, min(_MOST_EXAMPLES, _MOST_TARGETS // len(horizons)))
        share = len(origins) / len(history.origins)
        targets = history.future(origins, horizons, standard) - past.level[origins][:, None, group]
        useful = ~np.isnan(targets).all(axis=(1, 2))
        if not useful.any():  # a vane that never reported
            return None
        origins, targets = origins[useful], targets[useful]
        # The penalty follows the noise: how much is left to explain, and how many rows share one error.
        change = np.nan_to_num(targets - past.departure[origins][:, None, group]) ** 2
        noise = np.clip(change.sum(axis=0) / np.maximum((~np.isnan(targets)).sum(axis=0), 1), 0.01, 1)
        overlap = np.sqrt(np.minimum(horizons / unit, 96) / 12)[:, None] * max(unit * share, 1)
        penalty = (_PENALTY * (2 if layout["fine"] else 1) * noise * overlap / len(origins)).ravel()
        linear, few = (part[origins].astype(float) for part in past_features(layout, history, histories, group))
        return self._learn(linear, few, targets.reshape(len(origins), -1), penalty, layout["fine"], seed)

    def _learn(
        self, linear: np.ndarray, few: np.ndarray, targets: np.ndarray, penalty: np.ndarray, fine: bool, seed: int
    ) -> Model:
        return {"ridge": solve_ridge(linear, targets, penalty)}

    def _predict(self, model: Model, linear: np.ndarray, few: np.ndarray) -> np.ndarray:
        weights, intercept = model["ridge"]
        return linear @ weights + intercept


class LinearIterated(Linear):
    """A linear model of how all features change in an hour, applied again and again.

    It has one set of weights for all horizons, so it errs in other ways than the direct models do.
    """

    def _fit_group(
        self, layout: Layout, history: History, histories: Histories, group: list[int], horizons: np.ndarray, seed: int
    ) -> Model | None:
        features, unit = past_features(layout, history, histories, group)[0], steps_per_hour(history)
        known = ~np.isnan(history.targets[:, group]).any(axis=1)
        transitions = {}
        for step in {1, unit}:
            pairs = np.flatnonzero(known[:-step] & known[step:])
            if len(pairs) < max(known.sum() / 4, 2):  # too few rows are neighbours to learn a step from
                return super()._fit_group(layout, history, histories, group, horizons, seed)
            rows = sample_rows(pairs, _MOST_EXAMPLES)
            penalty = _STEP_PENALTY * max(step * len(rows) / len(pairs), 1) / len(rows)
            matrix, shift = solve_ridge(features[rows].astype(float), features[rows + step].astype(float), penalty)
            # No part of the state may grow without bound.
            transitions[step] = matrix / max(np.abs(np.linalg.eigvals(matrix)).max(), 1), shift
        # The group's own departures are the first features.
        ahead = [(np.eye(features.shape[1], len(group)), np.zeros(len(group)))]
        for horizon in range(1, horizons[-1] + 1):
            step = unit if horizon >= unit else 1
            (matrix, shift), (weights, intercept) = transitions[step], ahead[horizon - step]
            ahead.append((matrix @ weights, shift @ weights + intercept))
        return {"ridge": tuple(np.hstack(part) for part in zip(*(ahead[h] for h in horizons), strict=True))}


class LinearELM(Linear):
    """The linear model with a layer of random hidden units beside its features."""

    def _learn(
        self, linear: np.ndarray, few: np.ndarray, targets: np.ndarray, penalty: np.ndarray, fine: bool, seed: int
    ) -> Model:
        layer = random_layer(few.shape[1], min(_N_HIDDEN, len(few) // 2), seed)
        model = {"moments": standard_scale(few), "layer": layer}
        return model | super()._learn(self._design(model, linear, few), few, targets, penalty, fine, seed)

    def _predict(self, model: Model, linear: np.ndarray, few: np.ndarray) -> np.ndarray:
        return super()._predict(model, self._design(model, linear, few), few)

    def _design(self, model: Model, linear: np.ndarray, few: np.ndarray) -> np.ndarray:
        mean, spread = model["moments"]
        return np.hstack([linear, _HIDDEN_SCALE * hidden_units(model["layer"], (few - mean) / spread)])


class LinearTrees(Linear):
    """The linear model, and boosted trees on what it misses.

    The trees learn the few main patterns of the errors over the horizons, so one set serves all horizons.
    """

    def _learn(
        self, linear: np.ndarray, few: np.ndarray, targets: np.ndarray, penalty: np.ndarray, fine: bool, seed: int
    ) -> Model:
        model = super()._learn(linear, few, targets, penalty, fine, seed)
        errors = np.nan_to_num(targets - super()._predict(model, linear, few))
        size = np.maximum(errors.std(axis=0), 1e-9)
        errors /= size
        patterns = np.linalg.eigh(errors.T @ errors)[1][:, -_N_PATTERNS:]
        n_trees, (depth, leaf) = int(np.clip(np.sqrt(len(few)) - 6, 1, 160)), (6, 80) if fine else (5, 40)
        trees = fit_trees(
            few, errors @ patterns, seed, n_trees=n_trees, rate=0.03, depth=depth, leaf=leaf, max_features=0.5
        )
        return model | {"trees": trees, "patterns": patterns.T * size}

    def _predict(self, model: Model, linear: np.ndarray, few: np.ndarray) -> np.ndarray:
        return super()._predict(model, linear, few) + predict_trees(model["trees"], few) @ model["patterns"]

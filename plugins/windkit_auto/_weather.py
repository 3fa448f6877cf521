"""The members that learn from weather forecasts. Each has one model for all horizons.

A model is learned without each fold in turn. That gives a held-out value for every training row, and the
mean of those models makes the forecasts, so nothing is learned twice. Given weather runs, a row is an example once
for each run that a forecast of it would have used.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from windkit.base import History, at_site
from windkit.learners import sample_rows, solve_ridge
from windkit_auto._drift import MEMORY_HOURS, without_drift
from windkit_auto._fading import faded, fit_fading
from windkit_auto._networks import fit_quantiles, hidden_units, predict_quantiles, random_layer
from windkit_auto._stretches import Stretches
from windkit_auto._time import BySite, Histories, has_weather, row_of, shifted, stamp, steps_per_hour
from windkit_auto._trees import fit_trees, predict_trees
from windkit_auto._validation import Learned, Member, Plan, States, side_by_side
from windkit_auto._weather_features import leads_of, learn_layout, weather_features

Model = dict[str, Any]

_CHUNK = 2000
_PLENTY = 15_000
_NOW = np.zeros(1, dtype=int)


class _Target(NamedTuple):
    """What the members learn of a channel: its values in about [0, 1] without their drift, and its range."""

    scaled: np.ndarray
    range: tuple[float, float]

    @classmethod
    def of(cls, values: np.ndarray, features: np.ndarray, times: np.ndarray, unit: int, seed: int) -> Self:
        if np.isnan(values).all():  # a vane that never reported
            return cls(np.zeros(len(values)), (0.0, 0.0))
        # A few wild readings must not set the scale.
        low, high = np.nanquantile(values, [0.0005, 0.9995], method="nearest")
        scaled = np.clip((values - low) / ((high - low) or 1.0), -0.5, 1.5)
        return cls(without_drift(features, scaled, times, unit, seed), (low, high))


class WeatherMember(Member):
    """A map from the weather to each channel, smoothed in time and corrected with the latest observations."""

    uses_X = True
    most_examples = 30_000
    #: Whether it sees the season even in a few years of data. If only some do, a year like none before costs less.
    takes_dates = False

    @abstractmethod
    def _fit(self, features: np.ndarray, target: np.ndarray, n_own: int, hours: float, seed: int) -> Model:
        """Learn a target in about [0, 1] from so many hours. The first ``n_own`` features are the site's own."""

    @abstractmethod
    def _predict(self, model: Model, features: np.ndarray) -> np.ndarray:
        """Return one or more outputs for each row. Their mean is the forecast."""

    def rows_needed(self, longest_horizon: int) -> int:
        return 3

    def learn(self, histories: Histories, plan: Plan) -> Learned:
        sites = list(histories)
        if any(history.X is None for history in histories.values()):
            raise ValueError("It learns from weather forecasts. Pass them to fit as X, or leave this member out.")

        def learn(k: int) -> tuple[Model, np.ndarray, Callable[[np.ndarray], np.ndarray]]:
            with at_site(sites[k]):
                return self._learn_site(histories[sites[k]], histories, plan)

        # Much of a site's work is not in its folds, so sites go side by side too.
        learned = zip(*side_by_side(learn, len(sites), in_parallel=len(histories[sites[0]]) > 500), strict=True)
        states, held_out, paths = (dict(zip(sites, parts, strict=True)) for parts in learned)
        return Learned(states, held_out, lambda site, which: paths[site](plan.origins[site][which]))

    def forecast(self, states: States, histories: Histories, origins: BySite, horizons: np.ndarray) -> BySite:
        forecasts = {}
        for site, rows in origins.items():
            state, history = states[site], histories[site]
            line, outputs = self.outputs(state, history, histories, rows, horizons[-1])
            values, expected = outputs.mean(axis=-1), np.full((len(history), len(history.channels)), np.nan)
            past = np.arange(_first_miss(history, rows), rows.max() + 1)
            expected[past] = values[line.find(past, _NOW)[:, 0]]
            # The last rows that were learned from get their held-out values, as they had when the fading was learned.
            back = row_of(history, state["last"]) - past
            in_tail = (back >= 0) & (back < len(state["tail"]))
            expected[past[in_tail]] = state["tail"][-1 - back[in_tail]]
            expected[past[~has_weather(history, past, _NOW)[:, 0]]] = np.nan
            ahead = values[line.find(rows, horizons)]
            forecasts[site] = faded(state["fading"], history, histories, expected, ahead, rows, horizons)
        return forecasts

    def outputs(
        self, state: Model, history: History, histories: Histories, origins: np.ndarray, longest: int
    ) -> tuple[Stretches, np.ndarray]:
        """Return the rows that these forecasts read, and what the weather says there: (places, channels, outputs)."""
        unit = steps_per_hour(history)
        line = Stretches.of(history, _first_miss(history, origins), origins, longest).widened(unit)

        def compute() -> np.ndarray:
            features = self._allowed(state["layout"], weather_features(state["layout"], history, histories, line))
            channels = []
            for channel in state["channels"]:
                outputs = sum(self._bounded(model, features) for model in channel["models"]) / len(channel["models"])
                channels.append(_finished(channel, np.asarray(outputs), unit))
            return np.stack(channels, axis=1)

        return line, history.memo(("auto.outputs", id(state), line.key), compute)

    def _allowed(self, layout: Model, features: np.ndarray) -> np.ndarray:
        return features if self.takes_dates else _undated(layout, features)

    def _bounded(self, model: Model, features: np.ndarray) -> np.ndarray:
        chunks = [self._predict(model, features[row : row + _CHUNK]) for row in range(0, len(features) or 1, _CHUNK)]
        return np.clip(np.concatenate(chunks), 0, 1)

    def _learn_site(
        self, history: History, histories: Histories, plan: Plan
    ) -> tuple[Model, np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        """Return the state, the held-out forecasts at the knots, and what gives them at all horizons."""
        site, unit, rows = history.site, steps_per_hour(history), np.arange(len(history))
        inner = Stretches.of(history, 0, np.append(plan.origins[site], rows[-1]), plan.horizons[-1]).until(len(rows))
        line = inner.widened(unit) if history.has_runs else inner
        layout, features = learn_layout(history, histories, line)
        given, at = inner.holds(line) & ~np.isnan(leads_of(history, line)), np.clip(line.rows, 0, rows[-1])

        def prepare() -> list[_Target]:
            own = _undated(layout, features)[:, : layout["n_own"]]
            columns = np.where(given[:, None], history.targets[at], np.nan).T
            return [_Target.of(column, own, at, unit, plan.seed) for column in columns]

        targets, features = history.memo(("auto.targets", plan), prepare), self._allowed(layout, features)
        fits = [
            self._learn_channel(features, target, at, plan.folds[site][at], layout["n_own"], plan, unit)
            for target in targets
        ]
        channels = [channel for channel, _, _ in fits]
        values = np.where(given[:, None], np.column_stack([values for _, values, _ in fits]), np.nan)
        if history.has_runs:  # the outputs spread further at longer leads
            places = line.find(plan.origins[site], plan.knots)
            for channel, _, spread in fits:
                sums, counts = (spread * given)[places].sum(axis=0), given[places].sum(axis=0)
                channel["spread"] = (sums + channel["spread"]) / (counts + 1)

        def ahead(origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
            inside = origins[:, None] + horizons < len(history)
            return np.where(inside[..., None], values[line.find(origins, horizons)], np.nan)

        def paths(origins: np.ndarray) -> np.ndarray:
            return faded(fading, history, histories, expected, ahead(origins, plan.horizons), origins, plan.horizons)

        expected, ranges = ahead(rows, _NOW)[:, 0], np.transpose([channel["range"] for channel in channels])
        fading, held_out = fit_fading(site, histories, expected, ahead(plan.origins[site], plan.knots), ranges, plan)
        state = {
            "layout": layout,
            "channels": channels,
            "fading": fading,
            "last": stamp(history, len(history) - 1),
            "tail": expected[-(MEMORY_HOURS * unit + 1) :].copy(),
        }
        return state, held_out, paths

    def _learn_channel(
        self,
        features: np.ndarray,
        target: _Target,
        times: np.ndarray,
        folds: np.ndarray,
        n_own: int,
        plan: Plan,
        unit: int,
    ) -> tuple[Model, np.ndarray, np.ndarray]:
        """Return the models, and the mean and spread of their held-out outputs. ``times`` has the examples' rows."""
        scaled, known = target.scaled, ~np.isnan(target.scaled)

        def learn(fold: int) -> tuple[Model, np.ndarray]:
            rows = np.flatnonzero(known & (folds != fold))
            if not len(rows):
                raise ValueError("X has too few values at the times of y. Give X for the whole span of y.")
            n_rows = len(np.unique(times[rows]))  # several runs for one row add little to each other
            hours, rows = max(n_rows / unit, 1), sample_rows(rows, min(self.most_examples, max(n_rows, _PLENTY)))
            model = self._fit(features[rows], scaled[rows], n_own, min(hours, len(rows)), plan.seed + fold)
            return model, self._bounded(model, features[folds == fold])

        fits = side_by_side(learn, plan.n_folds, in_parallel=len(scaled) > 500)
        outputs = np.empty((len(scaled), fits[0][1].shape[1]))
        for fold, (_, values) in enumerate(fits):
            outputs[folds == fold] = values
        channel = {
            "models": [model for model, _ in fits],
            "range": target.range,
            "smoothing": _smoothing(outputs.mean(axis=1), scaled, unit),
        }
        outputs = _finished(channel, outputs, unit)
        spread = outputs.std(axis=1)
        return channel | {"spread": spread[known].mean()}, outputs.mean(axis=1), spread


class WeatherTrees(WeatherMember):
    """Boosted trees with random splits."""

    takes_dates = True

    def _fit(self, features: np.ndarray, target: np.ndarray, n_own: int, hours: float, seed: int) -> Model:
        n_trees, mean = int(np.clip(3 * np.sqrt(hours), 2, 250)), target.mean()
        # The site's own features are offered twice, so that they are not drowned by its neighbours'.
        offered = np.arange(features.shape[1] + n_own * (n_own < features.shape[1])) % features.shape[1]
        trees = fit_trees(
            features,
            (target - mean)[:, None],
            seed,
            n_trees=n_trees,
            rate=float(np.clip(10 / n_trees, 0.04, 0.4)),
            depth=7,
            leaf=max(round(20 * np.sqrt(len(target) / hours)), 1),
            max_features=min(max(0.06, 7 / len(offered)), 1.0),
            huber=0.25,  # an outage is a large error that the weather cannot explain
            offered=offered,
        )
        return {"mean": mean, "trees": trees}

    def _predict(self, model: Model, features: np.ndarray) -> np.ndarray:
        return model["mean"] + predict_trees(model["trees"], features)


class WeatherNetwork(WeatherMember):
    """A network that is trained for quantiles. Their mean is its forecast, and their spread shapes the intervals."""

    def _fit(self, features: np.ndarray, target: np.ndarray, n_own: int, hours: float, seed: int) -> Model:
        decay = (
            0.07
            / np.sqrt(hours)
            * max(10_000 / hours, 1) ** 0.25
            * np.where(np.arange(features.shape[1]) < n_own, 1, 4)
        )
        return fit_quantiles(features, target, decay, int(np.clip(8 * np.sqrt(hours), 1, 1200)), seed)

    def _predict(self, model: Model, features: np.ndarray) -> np.ndarray:
        return np.sort(predict_quantiles(model, features), axis=1)


class WeatherELM(WeatherMember):
    """An extreme learning machine whose inputs also connect straight to the output."""

    most_examples = 15_000

    def _fit(self, features: np.ndarray, target: np.ndarray, n_own: int, hours: float, seed: int) -> Model:
        layer = random_layer(features.shape[1], min(400, len(target)), seed)
        layer["weights"][n_own:] *= 0.3  # the neighbours' features are many, and say less
        penalty = 2.5 / np.sqrt(hours)
        # With so large a penalty, single precision is enough to learn in.
        hidden = hidden_units({name: array.astype(np.float32) for name, array in layer.items()}, features)
        ridge = solve_ridge(np.hstack([features, hidden]), target[:, None].astype(np.float32), penalty)
        return {"layer": layer, "ridge": ridge}

    def _predict(self, model: Model, features: np.ndarray) -> np.ndarray:
        weights, intercept = model["ridge"]
        hidden, n_inputs = hidden_units(model["layer"], features), features.shape[1]
        return features @ weights[:n_inputs] + hidden @ weights[n_inputs:] + intercept


def _undated(layout: Model, features: np.ndarray) -> np.ndarray:
    if "dates" not in layout:
        return features
    return features * np.isin(np.arange(features.shape[1]), layout["dates"], invert=True)


def _first_miss(history: History, origins: np.ndarray) -> int:
    """Return the first row whose miss the correction reads."""
    return max(int(origins.min()) - MEMORY_HOURS * steps_per_hour(history), 0)


def _smoothing(expected: np.ndarray, target: np.ndarray, unit: int) -> np.ndarray:
    """Return the weights of the hour before and the hour after. They hedge against errors in timing."""
    known = ~np.isnan(target)
    design = np.column_stack([shifted(expected, steps) - expected for steps in (-unit, unit)])[known]
    weights = np.linalg.solve(design.T @ design + 0.5 * np.eye(2), design.T @ (target - expected)[known])
    return np.clip(weights, 0, 0.4)


def _finished(channel: Model, outputs: np.ndarray, unit: int) -> np.ndarray:
    """Smooth the outputs in time, and give them the channel's unit."""
    (before, after), (low, high) = channel["smoothing"], channel["range"]
    smoothed = (1 - before - after) * outputs + before * shifted(outputs, -unit) + after * shifted(outputs, unit)
    return low + (high - low) * smoothed

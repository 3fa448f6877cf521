"""Forecast from every origin of a backtest: one at a time, or all at once and then checked."""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from sktime.forecasting.base import BaseForecaster

from windkit._fleet import Advance
from windkit.angles import angle_difference, is_direction
from windkit.evaluation._driver import Answers, Driver
from windkit.evaluation._folds import Folds

_FEW = 4  # origins, which cost no more one by one than with the checks
_AT_ONCE = 250_000  # forecasts in one call, to bound the memory of a method's features
_TOLERANCE = 1e-5  # of the target's spread. Single precision rounds differently in a batch.
_TURN = 0.1  # degrees


class NotPlain(Exception):
    """Forecasts from many origins at once were not those of one at a time. The text says why, if it matters."""


@dataclass(eq=False)
class Replay:
    """One model on sites that share an index."""

    driver: Driver
    folds: Folds
    #: The folds at which the model is fitted anew. At the others it is updated, and ``relearns`` or not.
    lessons: Sequence[int]
    relearns: bool
    #: For each fold, whether the predictors reach its horizon at every site.
    complete: np.ndarray
    levels: Sequence[float]
    #: Is given this replay, each model that it fits, and the first fold and the end of those that the model serves.
    on_fit: Callable[["Replay", BaseForecaster, int, int], None] | None = None

    def plainly(self, advance: Advance) -> Answers:
        """Go through ``update`` and ``predict`` at each origin."""
        answers: Answers = {}
        for fold, fitted in self.walk(range(len(self.folds))):
            self._keep(answers, fold, self._predict(fitted, fold))
            advance(1 / len(self.folds))
        return answers

    def quickly(self, advance: Advance) -> Answers:
        """Forecast each lesson's origins at once, and raise `NotPlain` unless a sample is the same the plain way.

        A twin makes those forecasts, so the model that checks them has never seen a row after its origin.
        """
        answers: Answers = {}
        for start, stop in pairwise([*self.lessons, len(self.folds)]):
            fitted = self._fit(start, stop)
            if stop - start <= _FEW:
                for fold, _ in self.onwards(fitted, start, range(start, stop)):
                    self._keep(answers, fold, self._predict(fitted, fold))
                advance((stop - start) / len(self.folds))
            elif self.driver.is_baseline:  # windkit's own tests have checked them
                self._forecast_at_once(fitted, answers, start, stop, advance)
            else:
                first = self._predict(fitted, start)
                self._forecast_at_once(fitted, answers, start, stop, advance)
                self._compare(answers, start, first)
                for fold, _ in self.onwards(fitted, start, self._suspects(answers, start, stop)):
                    self._compare(answers, fold, self._predict(fitted, fold))
        return answers

    def walk(self, folds: Sequence[int]) -> Iterator[tuple[int, BaseForecaster]]:
        """Yield some folds in order, each with the model as it stands at that origin."""
        for start, stop in pairwise([*self.lessons, len(self.folds)]):
            if own := folds[bisect_left(folds, start) : bisect_left(folds, stop)]:
                yield from self.onwards(self._fit(start, stop), start, own)

    def onwards(self, fitted: BaseForecaster, start: int, folds: Sequence[int]) -> Iterator[tuple[int, BaseForecaster]]:
        """Move a model that was fitted at the fold ``start`` to each of these folds."""
        for previous, fold in pairwise([start, *folds]):
            if fold != start:
                self._move(fitted, previous, fold)
            yield fold, fitted

    def _steps(self, start: int, stop: int) -> np.ndarray:
        return self.folds.steps[self.folds.wanted[start:stop].any(axis=0)]

    def _fit(self, start: int, stop: int) -> BaseForecaster:
        if (np.diff(self.folds.origins[start:stop]) < 0).any():
            raise ValueError("The origins go back in time, so updating would see the future. Use refit.")
        self._learned = self._steps(start, stop)
        fitted = self.driver.fit(self.folds.train(start), self._learned)
        if self.on_fit is not None:
            self.on_fit(self, fitted, start, stop)
        return fitted

    def _given(self, start: int, stop: int) -> np.ndarray:
        """Return the rows that a model at the fold ``start`` is given on its way to the fold ``stop``."""
        origins = self.folds.origins
        if self.folds.windows is None:
            return np.arange(origins[start] + 1, origins[stop] + 1)
        trains = (self.folds.train(fold) for fold in range(start + 1, stop + 1))
        return np.concatenate([rows[rows > last] for last, rows in zip(origins[start:stop], trains, strict=True)])

    def _move(self, fitted: BaseForecaster, previous: int, fold: int) -> None:
        window = self.folds.train(fold)
        if fold > previous + 1 and self.folds.windows is not None:  # the folds between would have brought theirs
            window = np.union1d(self._given(previous, fold), window)
        self.driver.update(fitted, window, int(self.folds.origins[previous]), self.relearns)

    def _predict(self, fitted: BaseForecaster, fold: int) -> tuple[np.ndarray, Answers]:
        """Return the steps that were forecast from a fold's origin, and the forecasts."""
        origin = self.folds.origins[fold : fold + 1]
        steps = self._learned if fitted.get_tag("requires-fh-in-fit") else self._steps(fold, fold + 1)
        # predict would refuse all sites for one that lacks weather. With no later row, this is as honest.
        if not self.complete[fold] and (
            found := self.driver.predict_origins(fitted, origin, origin, steps, self.levels)
        ):
            return steps, {name: (values[0], quantiles[0]) for name, (values, quantiles) in found.items()}
        return steps, self.driver.predict(fitted, int(origin[0]), steps, self.levels)

    def _keep(self, answers: Answers, folds: int | np.ndarray, found: tuple[np.ndarray, Answers]) -> None:
        columns, shape = np.searchsorted(self.folds.steps, found[0]), self.folds.wanted.shape
        for name, (values, quantiles) in found[1].items():
            if name not in answers:
                answers[name] = np.full((*shape, values.shape[-1]), np.nan), np.full((*shape, len(self.levels)), np.nan)
            answers[name][0][folds, columns], answers[name][1][folds, columns] = values, quantiles

    def _forecast_at_once(
        self, fitted: BaseForecaster, answers: Answers, start: int, stop: int, advance: Advance
    ) -> None:
        origins, steps = self.folds.origins, self._learned
        size = max(_AT_ONCE // (len(steps) * len(self.driver.sites)), 100)
        try:
            twin = fitted if self.driver.is_baseline else self.driver.twin(fitted)
            for folds in np.array_split(np.arange(start, stop), -(-(stop - start) // size)):
                new = self._given(start, folds[-1])
                if (found := self.driver.predict_origins(twin, new, origins[folds], steps, self.levels)) is None:
                    break
                self._keep(answers, folds[:, None], (steps, found))
                advance(len(folds) / len(self.folds))
            else:
                return
        except Exception as error:  # if the fault is not in taking many origins, the plain way meets it too
            reason = f"it failed on many at once ({' '.join(str(error).split())})"
            raise NotPlain("" if self.driver.is_baseline else reason) from error
        raise NotPlain("")

    def _compare(self, answers: Answers, fold: int, plain: tuple[np.ndarray, Answers]) -> None:
        driver, columns = self.driver, np.searchsorted(self.folds.steps, plain[0])
        names = [*driver.columns, *[driver.target] * len(self.levels)]
        angles = np.array([is_direction(name) for name in names])
        for name, theirs in plain[1].items():
            y = driver.sites[name].y
            fast, slow = np.hstack([part[fold, columns] for part in answers[name]]), np.hstack(theirs)
            spreads = np.nan_to_num(np.nanstd(y.to_numpy(), axis=0))[list(map(y.columns.get_loc, names))]
            errors = np.abs(np.where(angles, angle_difference(fast, slow), fast - slow))
            limits = np.where(angles, _TURN, _TOLERANCE * spreads + 1e-9 * np.abs(slow))
            if (errors > limits).any() or (np.isnan(fast) != np.isnan(slow)).any():
                raise NotPlain(
                    f"its forecast from {y.index[self.folds.origins[fold]]} changed when it was given later rows, "
                    "so it may read past its origin"
                )

    def _suspects(self, answers: Answers, start: int, stop: int) -> list[int]:
        """Choose the folds to check: where a look ahead would have paid most, after a gap, and one by chance."""
        origins = self.folds.origins[start:stop]
        found = np.max([self._luck(name, answers, start, stop) for name in answers], axis=0).argmax(axis=1).tolist()
        # A method that fills a gap from both sides reads ahead only there.
        gaps = np.any([site.y.isna().any(axis=1).to_numpy()[origins] for site in self.driver.sites.values()], axis=0)
        found += np.flatnonzero(gaps)[:1].tolist()
        found.append(int(np.random.default_rng(origins[0]).integers(1, len(origins) - 1)))
        return [start + fold for fold in sorted(set(found) - {0})]

    def _luck(self, name: Hashable, answers: Answers, start: int, stop: int) -> list[np.ndarray]:
        """Rate how far each origin beats persistence: in its best single forecast, in all, and in its quantiles."""
        driver, origins = self.driver, self.folds.origins[start:stop]
        y = driver.sites[name].y[driver.target]
        truth = np.append(y.to_numpy(), np.nan)[np.minimum(origins[:, None] + self.folds.steps, len(y))]
        values, quantiles = (part[start:stop] for part in answers[name])
        point = values[..., driver.columns.index(driver.target)]
        truth[np.isnan(point)] = np.nan
        misses = truth[..., None] - quantiles
        pinball = np.maximum(misses * self.levels, misses * np.subtract(self.levels, 1)).mean(axis=-1)
        theirs, ours, pinball = np.nan_to_num([truth - y.ffill().to_numpy()[origins, None], truth - point, pinball])
        theirs, ours = np.abs(theirs), np.abs(ours)
        usual = theirs.mean() + 1e-300
        # A forecast of exactly zero, or of the capacity, is often right with no luck at all.
        bounded = (point <= 0) | (point >= np.nanmax(point))
        return [
            np.where(bounded, 0, theirs / (ours + 1e-9 * usual)).max(axis=1),
            (theirs - ours).sum(axis=1) / usual,
            theirs.sum(axis=1) / (pinball.sum(axis=1) + 1e-3 * usual),
        ]

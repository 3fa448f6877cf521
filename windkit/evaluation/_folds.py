"""Where a backtest's origins lie, what each forecasts, and when models relearn."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.split import CutoffSplitter
from sktime.split.base import BaseSplitter

from windkit._inputs import SiteData
from windkit.evaluation._clock import Daily
from windkit.evaluation._horizon import Horizon, n_steps, parse_horizon

FEW_ORIGINS = 100  # per site, where they are not cheap
_LEFT_OUT = "origins were left out for all models"
_LEFT_OUT_LINE = rf"([\d,]+) of ([\d,]+) ({_LEFT_OUT}: .*)"


@dataclass(frozen=True, eq=False)
class Folds:
    """A backtest's origins, as row numbers."""

    origins: np.ndarray
    #: All the steps ahead, and for each origin a mask of its own.
    steps: np.ndarray
    wanted: np.ndarray
    #: Each origin's training rows, where they are not simply all up to it.
    windows: np.ndarray | None
    #: Tell the folds apart, in their order. A splitter may give one origin twice.
    keys: np.ndarray
    #: How many more there would be if the predictors reached their horizons.
    n_left_out: int = 0

    def __len__(self) -> int:
        return len(self.origins)

    def train(self, fold: int) -> np.ndarray:
        window = range(self.origins[fold] + 1) if self.windows is None else self.windows[fold]
        return np.arange(window.start, window.stop) if isinstance(window, range) else window

    @property
    def last_rows(self) -> np.ndarray:
        return self.origins + (self.wanted * self.steps).max(axis=1)

    def reached(self, site: SiteData) -> np.ndarray:
        """Mark the folds whose horizon a site's predictors reach."""
        reached = site.tables_reach(self.origins, self.last_rows)
        return reached if site.runs is None else reached & (site.reach_of_runs(self.origins) >= self.last_rows)

    def take(self, which: Any, n_left_out: int = 0) -> Self:
        windows = None if self.windows is None else self.windows[which]
        used = self.wanted[which].any(axis=0)
        wanted = self.wanted[which][:, used]
        return type(self)(self.origins[which], self.steps[used], wanted, windows, self.keys[which], n_left_out)

    @classmethod
    def union(cls, parts: Sequence[Self]) -> Self:
        """Return the folds that any of some sites on one index has."""
        steps = np.unique(np.concatenate([part.steps for part in parts]))
        keys, first = np.unique(np.concatenate([part.keys for part in parts]), return_index=True)
        wanted = np.zeros((len(keys), len(steps)), dtype=bool)
        for part in parts:
            wanted[np.ix_(np.searchsorted(keys, part.keys), np.searchsorted(steps, part.steps))] |= part.wanted
        windows = None if parts[0].windows is None else np.concatenate([part.windows for part in parts])[first]
        return cls(np.concatenate([part.origins for part in parts])[first], steps, wanted, windows, keys)


@dataclass(frozen=True)
class Protocol:
    """The user's splitter, or the settings of the default one."""

    cv: BaseSplitter | None
    horizon: Horizon
    train_fraction: float
    step: int | None
    at: Daily | None = None
    lead: Horizon | None = None
    relearn: Horizon | None = None
    #: Where nothing else sets the origins: the most that a site gets, and the most forecasts from them all.
    most: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        if self.cv is not None and not isinstance(self.cv, BaseSplitter):
            raise ValueError(f"cv must be an sktime splitter, such as ExpandingWindowSplitter, not {self.cv!r}.")
        parse_horizon(self.horizon)
        for what, value in {"lead": self.lead, "time between relearning": self.relearn}.items():
            if value is not None:
                parse_horizon(value, what)
        if self.step is not None and (not isinstance(self.step, int | np.integer) or self.step < 1):
            raise ValueError(f"The step must be a whole number of rows, at least 1, not {self.step!r}.")
        if not 0 < self.train_fraction < 1:
            raise ValueError(f"The training fraction must lie between 0 and 1, not {self.train_fraction!r}.")
        if self.cv is not None and (self.at is not None or self.lead is not None):
            raise ValueError("A splitter sets the origins and the horizons, so at= and lead= cannot. Keep one of them.")
        if self.at is not None and self.step is not None:
            raise ValueError("at= gives one origin a day, so there is no step to choose. Keep one of them.")

    def folds(self, site: SiteData) -> Folds:
        """Return a site's folds, the same for every model, or raise ValueError if it has none."""
        folds = self._default(site) if self.cv is None else self._of_splitter(site.y.index)
        if (reached := folds.reached(site)).any():
            return folds if reached.all() else folds.take(reached, int((~reached).sum()))
        if site.runs is not None and ((reach := site.reach_of_runs(folds.origins)) < folds.last_rows).all():
            raise ValueError(_out_of_reach(site, int((reach - folds.origins).max()), int(folds.steps[-1])))
        return folds  # a model that needs the predictors will say which is missing, and the others can run

    def step_at(self, site: SiteData) -> int:
        """Return the rows between a site's origins, or 1 if it has none."""
        try:
            return int(np.diff(self._default(site).origins).min())
        except ValueError:
            return 1

    def lessons(self, folds: Folds, site: SiteData) -> list[int]:
        """Return the folds at which a model learns: the first, and each that is ``relearn`` after the last."""
        if self.relearn is None:
            return [0]
        step = site.grid.duration
        wait = n_steps(self.relearn, site.y.index, "time between relearning", whole=False)
        if self.at is not None and step is not None:  # a day of 23 hours counts as a day
            wait -= pd.Timedelta(hours=1) // step
        starts = [0]
        for fold, origin in enumerate(folds.origins.tolist()):
            if fold and origin >= folds.origins[starts[-1]] + wait:
                starts.append(fold)
        return starts

    def _default(self, site: SiteData) -> Folds:
        index, observed = site.y.index, site.y[site.column(None)].notna().to_numpy()
        length = n_steps(self.horizon, index)
        first = 1 if self.lead is None else n_steps(self.lead, index, "lead", whole=self.at is None)
        n_train = self._n_train(site, observed, first + length - 1)
        if self.at is None:
            step = self.step or _default_step(len(index) - n_train, length, self.most)
            origins = np.arange(n_train - 1, len(index), step)
            starts, ends = origins + first, origins + first + length - 1
        else:
            duration = site.grid.duration or pd.Timedelta(0)
            lead = None if self.lead is None else parse_horizon(self.lead)
            origins, starts, ends = self.at.rows(
                site, lead * duration if isinstance(lead, int) else lead, length * duration
            )
        if not (inside := (origins >= n_train - 1) & (ends < len(index)) & (starts <= ends)).any():
            raise ValueError(
                f"The series is too short: from {index[n_train - 1]} on, no day has its whole horizon. "
                "Give more rows, or a lower training fraction."
            )
        inside[inside] = observed[origins[inside]]
        if not inside.any():
            raise ValueError(f"No origin from {index[n_train - 1]} on has a value. Cut off the empty end.")
        origins, nearest, farthest = origins[inside], (starts - origins)[inside], (ends - origins)[inside]
        steps = np.arange(max(nearest.min(), 1), farthest.max() + 1)
        return Folds(origins, steps, (steps >= nearest[:, None]) & (steps <= farthest[:, None]), None, origins)

    def _n_train(self, site: SiteData, observed: np.ndarray, horizon: int) -> int:
        n_rows, n_train = len(observed), int(self.train_fraction * len(observed))
        # Enough to learn and calibrate every horizon, and then to test it once.
        least = 2 * (horizon + 2)
        needed = max(math.ceil(least / self.train_fraction), int((horizon - 1) / (1 - self.train_fraction)))
        while needed - int(self.train_fraction * needed) < horizon:
            needed += 1
        if n_rows < needed:
            raise ValueError(
                f"The series is too short: a backtest {horizon} steps ahead needs {needed} rows, and there "
                f"are {n_rows}. Give more rows or a shorter horizon."
            )
        # An archive of runs is often far shorter than the series. Then it is the archive's span that is split.
        covered = np.flatnonzero([] if site.runs is None else site.with_predictors())
        if covered.size and (covered[0] > n_train / 2 or covered[-1] < n_train + horizon):
            split = covered[0] + int(self.train_fraction * (covered[-1] + 1 - covered[0]))
            n_train = int(np.clip(split, least, n_rows - horizon))
        if observed[:n_train].sum() < least:
            raise ValueError(
                f"Too much is missing: training needs {least} observed rows among the first {n_train}, and there "
                f"are {observed[:n_train].sum()}. Give more rows or a shorter horizon."
            )
        return n_train

    def _of_splitter(self, index: pd.Index) -> Folds:
        assert self.cv is not None
        try:
            # A range takes no room, where the rows of every window would.
            pairs = [(_compact(train), test) for train, test in self.cv.split(index) if len(test)]
        except ValueError as error:
            raise ValueError(self._too_short(index) or f"The splitter does not suit the series: {error}") from error
        if not pairs:
            raise ValueError(self._too_short(index) or "The splitter gives no folds for this series.")
        if not all(len(train) for train, _ in pairs):
            raise ValueError("The splitter has a fold with no training rows. Use start_with_window=True.")
        if any(train[-1] >= test.min() for train, test in pairs):
            raise ValueError("The splitter trains on rows after its test rows, which would see the future.")
        ahead = [test - train[-1] for train, test in pairs]
        steps, windows = np.unique(np.concatenate(ahead)), np.empty(len(pairs), dtype=object)
        wanted = np.zeros((len(pairs), len(steps)), dtype=bool)
        for fold, (train, _) in enumerate(pairs):
            windows[fold], wanted[fold, np.searchsorted(steps, ahead[fold])] = train, True
        return Folds(np.array([train[-1] for train, _ in pairs]), steps, wanted, windows, np.arange(len(pairs)))

    def _too_short(self, index: pd.Index) -> str | None:
        needed = _rows_for(self.cv)
        if needed is None or needed <= len(index):
            return None
        return (
            f"The series is too short: the splitter needs {needed} rows, and there are {len(index)}. "
            "Give more rows, a shorter window or a shorter horizon."
        )


def left_out(folds: Folds, site: SiteData) -> str:
    """Return the warning about a site's origins that its predictors do not reach."""
    why = "the predictors do not reach" if site.runs is None else "no run that had arrived reaches"
    return f"{folds.n_left_out:,} of {len(folds) + folds.n_left_out:,} {_LEFT_OUT}: {why} their horizon."


def left_out_in_all(warnings: Iterable[str]) -> list[str]:
    """Add up the warnings of `left_out`, which are all that a worker or a stored result keeps of them."""
    found = [match for line in dict.fromkeys(warnings) if (match := re.search(_LEFT_OUT_LINE, line))]
    if len(found) < 2:
        return [match[0] for match in found]
    n_left_out, n_origins = (sum(int(match[k].replace(",", "")) for match in found) for k in (1, 2))
    return [f"At {len(found):,} sites, {n_left_out:,} of {n_origins:,} {found[0][3]}"]


def _compact(train: np.ndarray) -> range | np.ndarray:
    train = np.sort(train)
    return range(train[0], train[-1] + 1) if len(train) and train[-1] - train[0] == len(train) - 1 else train


def _default_step(n_test: int, n_horizons: int, most: tuple[int, int] | None) -> int:
    """Return 1, or else a step with no factor in common with a day's rows, so that origins go round the clock."""
    n_origins = FEW_ORIGINS if most is None else max(min(most[0], most[1] // n_horizons), FEW_ORIGINS)
    if n_test <= (70 if most is None else n_origins):
        return 1
    step = math.ceil(n_test / n_origins)
    while step == 1 or math.gcd(step, 30) > 1:
        step += 1
    return step


def _out_of_reach(site: SiteData, reach: int, needed: int) -> str:
    assert site.runs is not None
    delay = max(archive.delay for archive in site.runs.archives).to_pytimedelta()
    far = f"reach at most {reach} steps past an origin" if reach > 0 else "all end before the origins, or come later"
    return (
        f"No run reaches the horizon: with a delay of {delay}, the runs {far}, and {needed} steps are asked for. "
        "Give longer runs, or shorten the horizon."
    )


def _rows_for(cv: Any) -> int | None:
    """Return the rows that a window splitter needs for one fold, if its settings are in steps."""
    if isinstance(cv, CutoffSplitter):
        window = np.max(cv.cutoffs) + 1 if np.asarray(cv.cutoffs).dtype.kind == "i" else None
    else:
        window = getattr(cv, "initial_window", None) or getattr(cv, "window_length", None)
    steps = np.asarray(cv.get_fh().to_pandas()) if getattr(cv, "fh", None) is not None else np.array([None])
    return int(window + steps.max()) if isinstance(window, int | np.integer) and steps.dtype.kind == "i" else None

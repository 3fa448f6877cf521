"""What a backtest returns."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from windkit._fleet import Fleet, Outcome, Task, failure_table
from windkit.evaluation._event_scores import stacked, sums_by_event
from windkit.evaluation._folds import left_out_in_all
from windkit.evaluation._gathered import Gathered, split
from windkit.evaluation._plan import common_target, finished
from windkit.evaluation._scores import SCORES, Scoring, Site, best_of
from windkit.metrics import reliability_of_sums, scores_of_sums


class _JoinedOnRequest:
    """A field that may be given a `Gathered`, which becomes one frame when it is first read."""

    def __get__(self, result: Any, owner: Any = None) -> pd.DataFrame:
        if result is None:
            return self
        if isinstance(gathered := vars(result)["forecasts"], Gathered):
            vars(result)["forecasts"] = gathered.frame()
        return vars(result)["forecasts"]

    def __set__(self, result: Any, forecasts: pd.DataFrame | Gathered) -> None:
        vars(result)["forecasts"] = forecasts


@dataclass(frozen=True, eq=False, repr=False)
class BacktestResult:
    """The scores and forecasts of a backtest.

    Attributes
    ----------
    scores : DataFrame
        One row per model, over all sites, origins and horizons: ``rmse``, ``mae``, ``bias`` (forecast minus
        observation), ``skill`` (1 − RMSE / persistence's) with its 95% interval ``skill_low`` to
        ``skill_high``, ``coverage`` of the 80% interval, ``direction_mae`` [degrees], ``n`` scored values,
        ``seconds``, ``status`` and ``note``. The status is ``ok``, ``failed``, or ``partial`` if the model
        failed at some sites and is scored on the others. Then come the number of ``origins``, the ``pinball``
        loss of the quantiles, ``vs_best`` (RMSE / the best model's − 1) and the ``p_value`` of
        that difference. If rows were excluded, ``rmse_all``, ``mae_all``, ``skill_all`` and ``n_all`` count them too.
    forecasts : DataFrame
        One row per forecast: ``model``, ``site``, ``origin``, ``horizon``, ``time``, ``observed``,
        ``forecast``, and the 80% interval ``lower`` to ``upper``. With a direction in the data, also
        ``observed_direction`` and ``forecast_direction``. Then the quantiles, such as ``q25``.
        A large fleet's forecasts stay in a temporary file
        until this is read or the result is pickled. Scores, plots and reports do not load them all.
    failures : DataFrame
        The ``model``, ``site`` and ``reason`` of everything that failed.
    target : hashable
        The column that was scored.
    notes : tuple of str
        Sentences on how the backtest was made.
    """

    scores: pd.DataFrame
    forecasts: pd.DataFrame
    failures: pd.DataFrame
    target: Hashable
    notes: tuple[str, ...] = ()
    _kind = "Backtest"

    def scores_by(self, column: str) -> pd.DataFrame:
        """Return the scores for each model and each value of a column of `forecasts`, such as site or horizon.

        ``vs_best`` and ``p_value`` compare with the model that is best overall.
        """
        if column not in self._columns or column == "model":
            raise ValueError(f"Cannot split the scores by {column!r}. Use 'site', 'horizon' or 'origin'.")
        # Once the forecasts are a frame, they can be edited, so nothing is remembered of them.
        known = vars(self).setdefault("_scores_by", {}) if self._gathered else {}
        if column not in known:
            scoring = Scoring(self.target, self._best, int(self.scores["rmse"].count()))
            known[column] = scoring.table(self._by_site(), column).set_index(["model", column])
        return known[column].copy()

    def event_scores(self) -> pd.DataFrame:
        """Return `windkit.metrics.event_scores` for each event and model.

        Climatology is how often the event happened at each site before the first origin. An alarm is a chance of
        50% or more.
        """
        return stacked(self._event_sums, lambda sums: scores_of_sums(sums).to_frame().T)

    def reliability(self) -> pd.DataFrame:
        """Return `windkit.metrics.reliability` for each event and model."""
        return stacked(self._event_sums, reliability_of_sums)

    def __repr__(self) -> str:
        table = self.scores.drop(columns="note").round(3).to_string()
        return "\n".join([f"{self._kind} of {self.target!r}", table, *self.notes])

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    # What windkit's own packages use, so that they need not join the forecasts

    def _with_notes(self, notes: Iterable[str]) -> Self:
        return replace(self, forecasts=vars(self)["forecasts"], notes=(*self.notes, *notes))

    def _by_site(self, models: Collection[str] | None = None) -> Iterator[Site]:
        """Yield each site's forecasts by model, for all the models or some."""
        if self._gathered:
            return self._gathered.by_site(models)
        rows = self.forecasts if models is None else self.forecasts[self.forecasts["model"].isin(models)]
        return ({str(model): own for model, own in split(site, "model")} for _, site in split(rows, "site"))

    @cached_property
    def _event_sums(self) -> dict[tuple[str, str], pd.DataFrame]:
        return sums_by_event(self._by_site(), self._columns)

    @property
    def _best(self) -> str | None:
        return best_of(self.scores)

    @property
    def _columns(self) -> list[str]:
        return list(self._gathered.columns if self._gathered else self.forecasts.columns)

    @property
    def _horizons(self) -> list[int]:
        return sorted(self._gathered.horizons if self._gathered else self.forecasts["horizon"].unique())

    @property
    def _n_sites(self) -> int:
        return self._gathered.n_sites if self._gathered else self.forecasts["site"].nunique(dropna=False)

    @property
    def _gathered(self) -> Gathered | None:
        return held if isinstance(held := vars(self)["forecasts"], Gathered) else None


# Set only now, or dataclass would take it for the field's default.
BacktestResult.forecasts = _JoinedOnRequest()


def backtested(fleet: Fleet, tasks: list[Task], notes: Iterable[str] = ()) -> BacktestResult:
    """Run a backtest's tasks and score them."""
    gathered = Gathered()
    outcomes = finished(fleet, tasks, gathered.take)
    left_out = left_out_in_all(warning for outcome in outcomes for warning in outcome.warnings)
    return collect(gathered, outcomes, common_target(outcomes))._with_notes([*notes, *left_out])


def collect(gathered: Gathered, outcomes: list[Outcome], target: Hashable) -> BacktestResult:
    """Score the forecasts of these outcomes, with the models in the order of their first appearance."""
    rough = gathered.rough_scores()
    table = Scoring(target, best_of(rough), len(rough)).table(gathered.by_site()).set_index("model")
    runs = {}
    for label in dict.fromkeys(outcome.label for outcome in outcomes):
        own = [outcome for outcome in outcomes if outcome.label == label]
        failed = [reason for outcome in own for reason in outcome.failed.values()]
        done = [outcome for outcome in own if outcome.table is not None]
        runs[label] = {
            "seconds": sum(outcome.seconds for outcome in own),
            "status": "failed" if not done else "partial" if failed else "ok",
            "note": "; ".join(dict.fromkeys(failed[:1] + [note for outcome in done for note in outcome.notes])),
        }
    about = pd.DataFrame(list(runs.values()), pd.Index(runs, name="model"))
    counts = [name for name in ("n", "origins", "n_all") if name in table]
    table = table.astype(float).reindex(about.index).fillna(dict.fromkeys(counts, 0)).astype(dict.fromkeys(counts, int))
    scores = pd.concat([table[SCORES], about, table.drop(columns=SCORES)], axis=1)
    return BacktestResult(scores, gathered, failure_table(outcomes), target)

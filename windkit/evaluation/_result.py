"""What a backtest returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from windkit._fleet import Outcome, failure_table
from windkit.evaluation._scores import SCORES, score, with_errors

_FORECAST_COLUMNS = ["model", "site", "origin", "horizon", "time", "observed", "forecast", "lower", "upper"]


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
        failed at some sites and is scored on the others.
    forecasts : DataFrame
        One row per forecast: ``model``, ``site``, ``origin``, ``horizon``, ``time``, ``observed``,
        ``forecast``, and the 80% interval ``lower`` to ``upper``. With a direction in the data, also
        ``observed_direction`` and ``forecast_direction``.
    failures : DataFrame
        The ``model``, ``site`` and ``reason`` of everything that failed.
    target : hashable
        The column that was scored.
    """

    scores: pd.DataFrame
    forecasts: pd.DataFrame
    failures: pd.DataFrame
    target: Hashable

    def scores_by(self, column: str) -> pd.DataFrame:
        """Return the scores for each model and each value of a column of `forecasts`, such as site or horizon."""
        if column not in self.forecasts or column == "model":
            raise ValueError(f"Cannot split the scores by {column!r}. Use 'site', 'horizon' or 'origin'.")
        groups = self._errors.groupby(["model", column], sort=False, dropna=False)
        return pd.DataFrame(
            [{"model": model, column: value, **score(rows)} for (model, value), rows in groups],
            columns=["model", column, *SCORES],
        ).set_index(["model", column])

    @cached_property
    def _errors(self) -> pd.DataFrame:
        return with_errors(self.forecasts, self.target)

    def __repr__(self) -> str:
        return f"Backtest of {self.target!r}\n{self.scores.drop(columns='note').round(3).to_string()}"


def collect(outcomes: list[Outcome], target: Hashable) -> BacktestResult:
    """Score the outcomes, with the models in the order of their first appearance."""
    tables = [outcome.table.assign(model=outcome.label) for outcome in outcomes if outcome.table is not None]
    forecasts = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_FORECAST_COLUMNS)
    forecasts.insert(0, "model", forecasts.pop("model"))
    failures = failure_table(outcomes)
    errors = dict(iter(with_errors(forecasts, target).groupby("model"))) if tables else {}
    rows = {}
    for label in dict.fromkeys(outcome.label for outcome in outcomes):
        own = [outcome for outcome in outcomes if outcome.label == label]
        failed = [reason for outcome in own for reason in outcome.failed.values()]
        finished = [outcome for outcome in own if outcome.table is not None]
        rows[label] = {
            **(score(errors[label]) if label in errors else {"n": 0}),
            "seconds": sum(outcome.seconds for outcome in own),
            "status": "failed" if not finished else "partial" if failed else "ok",
            "note": "; ".join(dict.fromkeys(failed[:1] + [note for outcome in finished for note in outcome.notes])),
        }
    scores = pd.DataFrame(list(rows.values()), pd.Index(rows, name="model"), [*SCORES, "seconds", "status", "note"])
    return BacktestResult(scores, forecasts, failures, target)

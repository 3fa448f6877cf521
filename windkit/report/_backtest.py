"""The report of a backtest."""

from functools import partial
from typing import Any

import pandas as pd

from windkit import plots
from windkit.evaluation import BacktestResult, quantile_levels
from windkit.io import Findings
from windkit.report import _tables as tables
from windkit.report._decisions import event_table
from windkit.report._pages import MOST_CHARTS, _picture, _render


def backtest_report(
    result: BacktestResult, *, findings: Findings | None = None, title: str = "", scada: pd.DataFrame | None = None
) -> str:
    """Return the HTML of a backtest's report: the ranking, skill by horizon, observations and calibration.

    With several sites, it also ranks the models across the fleet and shows the worst sites. With ``scada``, a frame
    that has ``wind_speed`` and ``power``, it shows the power curve with its stops.
    """
    scored = result.scores.dropna(subset="rmse").sort_values("skill", ascending=False, kind="stable").index
    pictures: dict[str, Any] = {}
    if len(scored):
        pictures = {
            "skill": _picture(partial(plots.plot_skill, result), (9.5, 3.7)),
            "calibration": _picture(partial(plots.plot_calibration, result), (9.5, 3.3)),
            "observed": {
                m: _picture(partial(plots.plot_observed, result, m), (3.2, 3.3)) for m in scored[:MOST_CHARTS]
            },
        }
    return _render(
        "backtest",
        title,
        findings,
        tables.failure_lines(result.failures),
        kind=result._kind,
        by_lead=tables.by_lead(result),
        description=tables.describe(result),
        ranking=tables.ranking(result),
        fleet=tables.fleet(result) if len(scored) and result._n_sites > 1 else None,
        comparison=tables.comparison(result),
        verdict=tables.verdict(result),
        levels=", ".join(f"{100 * level:g}" for level in quantile_levels(result._columns).values()),
        notes=tables.notes(result),
        pictures=pictures,
        events=event_table(result),
        reliability={
            event: _picture(partial(plots.plot_reliability, result, event), (5.2, 3.4))
            for event in dict.fromkeys(event for event, _ in result._event_sums)
        },
        scada=scada,
    )

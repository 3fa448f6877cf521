"""Results as tables of text, for the terminal and the report."""

import math

import pandas as pd

from windkit.evaluation import BacktestResult


def describe(result: BacktestResult) -> str:
    """Say in a line what was scored."""
    forecasts = result.forecasts
    if forecasts.empty:
        return "No forecast could be made."
    n_sites, first, last = forecasts["site"].nunique(), forecasts["horizon"].min(), forecasts["horizon"].max()
    steps = f"{first} to {last} steps" if last > first else f"{last} step{'' if last == 1 else 's'}"
    where = f" at {n_sites} sites" if n_sites > 1 else ""
    return f"{result.target}, {steps} ahead, {forecasts['origin'].nunique()} origins{where}"


def ranking(result: BacktestResult) -> pd.DataFrame:
    """Return the scores, best first. Skill orders them, because a partial model's RMSE covers other sites."""
    scores = result.scores.sort_values(["skill", "rmse"], ascending=[False, True], kind="stable")
    digits = _digits(scores["rmse"])
    rows = [
        {
            "model": f"{label} (partial)" if row.status == "partial" else label,
            "RMSE": "failed" if row.status == "failed" else _number(row.rmse, f".{digits}f"),
            "MAE": _number(row.mae, f".{digits}f"),
            "bias": _number(row.bias, f"+.{digits}f"),
            "skill": _number(row.skill, "+.1%"),
            "95% interval": "-"
            if label == "persistence" or math.isnan(row.skill_low)
            else f"{row.skill_low:+.1%} to {row.skill_high:+.1%}",
            "80% cover": _number(row.coverage, ".1%"),
            "time": f"{row.seconds:.1f} s",
        }
        for label, row in scores.iterrows()
    ]
    return pd.DataFrame(rows)


def fleet(result: BacktestResult, n_worst: int = 10) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the models' ranking with every site counting the same, and the sites where the winner does worst."""
    by_site = result.scores_by("site")
    skill, rmse = (by_site[name].unstack("model") for name in ("skill", "rmse"))
    order = skill.median().sort_values(ascending=False, kind="stable").index
    wins = rmse.idxmin(axis=1).value_counts()
    models = pd.DataFrame(
        {
            "model": order,
            "median skill": [_number(skill[model].median(), "+.1%") for model in order],
            "lowest skill": [_number(skill[model].min(), "+.1%") for model in order],
            "best at": [f"{wins.get(model, 0)} of {rmse[model].count()} sites" for model in order],
        }
    )
    best = next((model for model in order if model != "persistence"), order[0])
    worst = by_site.loc[best].sort_values("skill", kind="stable", na_position="first").head(n_worst)
    digits = _digits(worst["rmse"])
    sites = pd.DataFrame(
        {
            "site": list(worst.index),
            f"skill of {best}": [_number(value, "+.1%") for value in worst["skill"]],
            "RMSE": [_number(value, f".{digits}f") for value in worst["rmse"]],
            "bias": [_number(value, f"+.{digits}f") for value in worst["bias"]],
            "80% cover": [_number(value, ".1%") for value in worst["coverage"]],
        }
    )
    return models, sites


def notes(result: BacktestResult) -> list[str]:
    """Say what each model could not do, and what was done about it."""
    scores = result.scores
    return [
        f"{label} {note.rstrip('.')}." for label, note in scores.loc[scores["status"] == "ok", "note"].items() if note
    ]


def failure_lines(failures: pd.DataFrame) -> list[str]:
    """Return a line for each reason, with the models and the sites that it stopped."""
    models: dict[tuple[str, str], list[str]] = {}
    for (model, reason), group in failures.groupby(["model", "reason"], sort=False):
        models.setdefault((", ".join(map(str, group["site"].dropna())), reason), []).append(model)
    return [
        f"{', '.join(names)} failed{f' at {sites}' if sites else ''}: {reason}"
        for (sites, reason), names in models.items()
    ]


def _digits(values: pd.Series) -> int:
    return max(3 - int(math.log10(max(values.fillna(0).max(), 1))), 0)


def _number(value: float, spec: str) -> str:
    return "-" if math.isnan(value) else format(value, spec)

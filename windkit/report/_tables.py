"""Results as tables of text, for the terminal and the report."""

import math

import numpy as np
import pandas as pd

from windkit.evaluation import NOT_RUN, BacktestResult, ScoreResult, own_scores
from windkit.io import counted

_LEVEL = 0.05
_MOST_BANDS = 8


def describe(result: BacktestResult) -> str:
    """Say in a line what was scored."""
    if not (horizons := result._horizons):
        return "No forecast could be made."
    first, last = horizons[0], horizons[-1]
    steps = f"{first} to {last} steps" if last > first else f"{last} step{'' if last == 1 else 's'}"
    where = f" at {result._n_sites:,} sites" if result._n_sites > 1 else ""
    n = result.scores["origins"].max() if "origins" in result.scores else result.forecasts["origin"].nunique()
    origins = counted(n, "issue time" if isinstance(result, ScoreResult) else "origin")
    return f"{result.target}, {steps} ahead, {origins}{where}"


def ranking(result: BacktestResult) -> pd.DataFrame:
    """Return the scores, best first."""
    scores = _ranked(result)
    digits = _digits(scores["rmse"])
    rows = [
        {
            "model": _label(row),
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
    return pd.DataFrame(rows).drop(columns="time" if scores["seconds"].isna().all() else [])


def comparison(result: BacktestResult) -> pd.DataFrame | None:
    """Return how far each model is behind the best and whether that is more than chance, with the further scores."""
    scores, best = _ranked(result).dropna(subset="rmse"), result._best
    if best is None or "p_value" not in scores:  # a result that an earlier release pickled has none
        return None
    digits = _digits(scores["rmse"])
    table = {"model": [_label(row) for _, row in scores.iterrows()]}
    table["vs best"] = ["best" if label == best else _number(gap, "+.1%") for label, gap in scores["vs_best"].items()]
    table["p-value"] = ["<0.001" if p < 0.001 else _number(p, ".3f") for p in scores["p_value"]]
    table["real?"] = ["-" if math.isnan(p) else "yes" if p < _LEVEL else "unclear" for p in scores["p_value"]]
    for name in ["pinball", *own_scores(result._columns).values()]:
        table[name.replace("_", " ")] = [_number(value, f".{_digits(scores[name])}f") for value in scores[name]]
    if "rmse_all" in scores:
        table["RMSE, all rows"] = [_number(value, f".{digits}f") for value in scores["rmse_all"]]
        table["skill, all rows"] = [_number(value, "+.1%") for value in scores["skill_all"]]
    if "missing" in scores:
        table["missing"] = [f"{count:,}" for count in scores["missing"]]
    return pd.DataFrame(table)


def verdict(result: BacktestResult) -> str:
    """Say in a sentence whether the best model's lead is real."""
    scores, best = _ranked(result).dropna(subset="rmse"), result._best
    if best is None or "p_value" not in scores or len(scores) < 2:
        return ""
    others = scores.drop(index=best)
    if others["p_value"].isna().all():
        return f"{best} has the lowest RMSE, but the origins are too few to tell whether that is chance."
    real = others["p_value"] < _LEVEL
    if ahead := list(others.index[real & (others["vs_best"] < 0)]):
        return f"{best} is the best of the models that ran everywhere, but is behind {_and(ahead)} at the other sites."
    if close := list(others.index[~real]):
        return f"{best} has the lowest RMSE, but its lead over {_and(close)} could be chance."
    return f"{best} has the lowest RMSE, and its lead over every other model is more than chance."


def by_lead(result: BacktestResult) -> pd.DataFrame | None:
    """Return the RMSE of issued forecasts in a few bands of lead. A backtest has no leads."""
    if not isinstance(result, ScoreResult):
        return None
    if (scores := result.scores_by("lead").reset_index().dropna(subset=["lead", "rmse"])).empty:
        return None
    first, last = scores["lead"].min(), scores["lead"].max()
    width = next((hours for hours in (0.25, 0.5, 1, 3, 6, 12, 24, 48) if last - first < _MOST_BANDS * hours), 168)
    bands = scores.assign(squares=scores["n"] * scores["rmse"] ** 2, band=np.ceil(scores["lead"] / width))
    sums = bands.groupby(["band", "model"])[["squares", "n"]].sum()
    rmse = np.sqrt(sums["squares"] / sums["n"]).unstack("model")
    spec, ends = f".{_digits(result.scores['rmse'])}f", bands.groupby("band")["lead"].agg(["min", "max"]).round(2)
    names = [f"{low:g} h" if low == high else f"{low:g} to {high:g} h" for low, high in ends.to_numpy()]
    models = [model for model in _ranked(result).index if model in rmse]
    rows = [
        [name, *(_number(value, spec) for value in row)]
        for name, row in zip(names, rmse[models].to_numpy(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["lead", *models])


def _ranked(result: BacktestResult) -> pd.DataFrame:
    """Skill orders the models, because a partial model's RMSE covers other sites."""
    return result.scores.sort_values(["skill", "rmse"], ascending=[False, True], kind="stable")


def _label(row: pd.Series) -> str:
    return f"{row.name} (partial)" if row.status == "partial" else row.name


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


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
    """Say which rows were scored, what each model could not do, and what was done about it."""
    scores, lines = result.scores, list(result.notes)
    if "n_all" in scores:
        n, n_all = scores["n"].max(), scores["n_all"].max()
        lines.append(f"The scores leave out {n_all - n:,} of {n_all:,} values as excluded; 'all rows' counts them too.")
    sound = scores.loc[scores["status"] == "ok", "note"]
    return lines + [f"{label} {note.rstrip('.')}." for label, note in sound.items() if note]


def failure_lines(failures: pd.DataFrame) -> list[str]:
    """Return a line for each reason, with the models and the sites that it stopped."""
    models: dict[tuple[str, str], list[str]] = {}
    left = failures["reason"].astype(str).str.startswith(NOT_RUN)
    for (model, reason), group in failures[~left].groupby(["model", "reason"], sort=False):
        models.setdefault((", ".join(map(str, group["site"].dropna())), reason), []).append(model)
    lines = [
        f"{', '.join(names)} failed{f' at {sites}' if sites else ''}: {reason}"
        for (sites, reason), names in models.items()
    ]
    for reason, group in failures[left].groupby("reason"):
        sites = list(map(str, group["site"].dropna().unique()))
        unfinished = sites or list(group["model"].unique())
        more = f" and {len(unfinished) - 5:,} more" if len(unfinished) > 5 else ""
        lines.append(f"Not finished: {', '.join(unfinished[:5])}{more}. {reason.removeprefix(NOT_RUN)}")
    return lines


def _digits(values: pd.Series) -> int:
    return max(3 - int(math.log10(max(values.fillna(0).max(), 1))), 0)


def _number(value: float, spec: str) -> str:
    return "-" if math.isnan(value) else format(value, spec)

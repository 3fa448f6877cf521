"""Scores from forecasts that come one site at a time, so that a fleet's need not be in memory together."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windkit.angles import angle_difference, is_direction
from windkit.evaluation._significance import overlap, p_value, skill_interval

#: One site's forecasts, by model.
Site = Mapping[str, pd.DataFrame]
Terms = dict[str, np.ndarray]

SCORES = ["rmse", "mae", "bias", "skill", "skill_low", "skill_high", "coverage", "direction_mae", "n"]
NEWER_SCORES = ["origins", "pinball", "vs_best", "p_value"]
_ON_ALL_ROWS = ["rmse", "mae", "skill", "n"]
_QUANTILE = r"q\d+(\.\d+)?(e-\d+)?"
_MOST_LOOSE_CELLS = 200_000


def quantile_levels(columns: Iterable[Hashable]) -> dict[str, float]:
    """Return the level of each column like ``q25``. Without any, the quantiles are the 80% interval's ends."""
    levels = {str(name): float(str(name)[1:]) / 100 for name in columns if re.fullmatch(_QUANTILE, str(name))}
    return levels or {"lower": 0.1, "upper": 0.9}


def own_scores(columns: Iterable[Hashable]) -> dict[str, str]:
    """Return the score that each column is averaged into: ``score_energy`` gives ``energy``."""
    return {name: name[6:] for name in map(str, columns) if name.startswith("score_")}


def best_of(scores: pd.DataFrame) -> str | None:
    """Return the model with the lowest ``rmse`` among those with the largest ``n``."""
    whole = scores.loc[scores["n"] == scores["n"].max(), "rmse"].dropna()
    return whole.idxmin() if len(whole) else None


def squared_errors(table: pd.DataFrame, target: Hashable) -> tuple[float, int]:
    """Return the sum and the number of a table's squared errors, which is enough to find the best model."""
    error = _miss(table, "forecast", target)[_scored(table, with_excluded=False)]
    return float((error**2).sum()), len(error)


@dataclass(frozen=True)
class Scoring:
    """What the scores are of: the target, the model that all are compared with, and how many it was picked from."""

    target: Hashable
    best: str | None
    n_models: int

    def table(self, sites: Iterable[Site], by: str | None = None) -> pd.DataFrame:
        """Return a row for each model, or for each model and value of a column, with these as its first columns."""
        # A site's sums are of no use once it is scored, so they do not pile up.
        parts = ([site] for site in sites) if by == "site" else [sites]
        rows = [row for part in parts for row in self._rows(part, by)]
        names = ["model", *([] if by is None else [by]), *SCORES, *NEWER_SCORES]
        table = pd.DataFrame(rows, columns=list(dict.fromkeys([*names, *(name for row in rows for name in row)])))
        table = table.assign(**{name: table[name].astype(float).fillna(0).astype(int) for name in ("n", "origins")})
        return table.iloc[np.argsort(pd.factorize(table["model"])[0], kind="stable")]

    def _rows(self, sites: Iterable[Site], by: str | None) -> list[dict]:
        main: dict[str, _Sums] = defaultdict(_Sums)
        every: dict[str, _Sums] = defaultdict(_Sums)
        any_excluded = False
        for site in sites:
            errors = {model: _Errors.of(table, self.target) for model, table in site.items()}
            for model, table in site.items():
                own, terms = errors[model], self._terms(table, errors[model], errors)
                groups = _groups(table, by)
                main[model].add(groups, own, terms, _scored(table, with_excluded=False))
                any_excluded |= "excluded" in table
                if any_excluded:
                    every[model].add(groups, own, terms, _scored(table, with_excluded=True))
                else:  # so far the two are the same
                    every[model] = main[model].copy()
        rows = []
        for model, sums in main.items():
            scores = {value: self._scores(cells, model) for value, cells in sums.by_group().items()}
            for value, cells in every[model].by_group().items() if any_excluded else ():
                whole = self._scores(cells, model)
                scores.setdefault(value, {}).update({f"{name}_all": whole[name] for name in _ON_ALL_ROWS})
            rows += [{"model": model, **({} if by is None else {by: value}), **row} for value, row in scores.items()]
        return rows

    def _terms(self, table: pd.DataFrame, own: "_Errors", errors: Mapping[str, "_Errors"]) -> Terms:
        """Return what is summed over the rows."""
        squares = own.error**2
        terms = {"n": np.ones(len(table)), "squares": squares, "mae": np.abs(own.error), "bias": own.error}
        for role, model in (("persistence", "persistence"), ("best", self.best)):
            rival = own.beside(errors.get(model or "")) ** 2
            paired = ~np.isnan(rival)
            terms |= {
                f"n {role}": paired,
                f"own {role}": np.where(paired, squares, 0),
                role: np.where(paired, rival, 0),
            }
        observed, lower, upper = (_numbers(table, name) for name in ("observed", "lower", "upper"))
        above, width = observed - lower, upper - lower
        above = above % 360 if is_direction(self.target) else above
        terms["coverage"] = np.where(np.isnan(width), np.nan, (above >= 0) & (above <= width))
        terms["pinball"], levels = np.zeros(len(table)), quantile_levels(table.columns)
        for name, level in levels.items():
            miss = _miss(table, name, self.target, observed)
            terms["pinball"] += (np.maximum(miss, 0) - level * miss) / len(levels)
        optional = {score: _numbers(table, name) for name, score in own_scores(table.columns).items()}
        if "observed_direction" in table:
            turn = angle_difference(_numbers(table, "forecast_direction"), _numbers(table, "observed_direction"))
            optional["direction_mae"] = np.abs(turn)
        for name, values in optional.items():
            known = ~np.isnan(values)
            terms |= {f"sum of {name}": np.where(known, values, 0), f"count of {name}": known}
        return terms

    def _scores(self, cells: Terms, model: str) -> dict[str, float]:
        """Score one model from its sums for each origin."""
        total = {name: values.sum() for name, values in cells.items() if name not in ("origin", "last")}
        scores = {name: total[name] / total["n"] for name in ("mae", "bias", "coverage", "pinball")}
        scores |= {"rmse": np.sqrt(total["squares"] / total["n"]), "n": int(total["n"]), "origins": len(cells["n"])}
        for name in (key.removeprefix("sum of ") for key in total if key.startswith("sum of ")):
            scores[name] = total[f"sum of {name}"] / total[f"count of {name}"] if total[f"count of {name}"] else np.nan

        def paired(role: str) -> tuple[np.ndarray, np.ndarray, float]:
            used = cells[f"n {role}"] > 0
            return cells[f"own {role}"][used], cells[role][used], overlap(cells["origin"][used], cells["last"][used])

        scores["skill"] = np.nan
        if total["persistence"]:
            scores["skill"] = 1 - np.sqrt(total["own persistence"] / total["persistence"])
            scores["skill_low"], scores["skill_high"] = skill_interval(*paired("persistence"))
        if model == self.best:
            scores["vs_best"] = 0.0
        elif total["n best"]:
            own, best, overlapping = paired("best")
            scores["vs_best"] = np.sqrt(own.sum() / best.sum()) - 1 if best.any() else np.inf if own.any() else 0.0
            scores["p_value"] = p_value(own - best, overlapping, self.n_models)
        return scores


@dataclass(frozen=True, eq=False)
class _Errors:
    """One model's errors at one site. Times are integers."""

    origin: np.ndarray
    time: np.ndarray
    error: np.ndarray

    @classmethod
    def of(cls, table: pd.DataFrame, target: Hashable) -> "_Errors":
        return cls(moments(table["origin"]), moments(table["time"]), _miss(table, "forecast", target))

    def beside(self, other: "_Errors | None") -> np.ndarray:
        """Return another model's errors on these rows, and NaN where it has none."""
        if other is None:
            return np.full(len(self.error), np.nan)
        if np.array_equal(self.origin, other.origin) and np.array_equal(self.time, other.time):
            return other.error
        theirs = pd.Series(other.error, [other.origin, other.time])
        return theirs[~theirs.index.duplicated()].reindex([self.origin, self.time]).to_numpy()


class _Sums:
    """One model's terms, summed in a cell for each group of rows and origin."""

    def __init__(self) -> None:
        self._codes: dict[Hashable, int] = {}
        self._parts: list[Terms] = []
        self._n_loose = 0

    def copy(self) -> "_Sums":
        twin = _Sums()
        twin._codes, twin._parts, twin._n_loose = dict(self._codes), list(self._parts), self._n_loose
        return twin

    def add(self, groups: tuple[np.ndarray, list], errors: _Errors, terms: Terms, rows: np.ndarray) -> None:
        if not rows.any():
            return
        codes, values = groups
        lookup = np.zeros(len(values), dtype=np.int64)
        for code in pd.unique(codes[rows]):
            lookup[code] = self._codes.setdefault(values[code], len(self._codes))
        part = {"group": lookup[codes], "origin": errors.origin, "last": errors.time, **terms}
        part = _summed(part if rows.all() else {name: column[rows] for name, column in part.items()})
        self._parts.append(part)
        self._n_loose += len(part["n"])
        if self._n_loose > max(_MOST_LOOSE_CELLS, len(self._parts[0]["n"])):
            self._merge()

    def by_group(self) -> dict[Hashable, Terms]:
        """Return each group's cells, in the order of their origins."""
        if not self._parts:
            return {}
        cells = self._merge()
        order = np.lexsort((cells["origin"], cells["group"]))
        rows = np.split(order, np.flatnonzero(np.diff(cells["group"][order])) + 1)
        return {
            value: {name: column[own] for name, column in cells.items() if name != "group"}
            for value, own in zip(self._codes, rows, strict=True)
        }

    def _merge(self) -> Terms:
        if len(parts := self._parts) > 1:
            names = dict.fromkeys(name for part in parts for name in part)  # only some sites may have a direction
            joined = {name: np.concatenate([p.get(name, np.zeros(len(p["n"]))) for p in parts]) for name in names}
            self._parts, self._n_loose = [_summed(joined)], 0
        return self._parts[0]


def _summed(rows: Terms) -> Terms:
    """Sum the rows that share their ``group`` and ``origin``. Of ``last``, keep the greatest."""
    codes, origins = pd.factorize(rows["origin"])
    cells, keys = pd.factorize(rows["group"] * len(origins) + codes)
    last = np.full(len(keys), np.iinfo(np.int64).min)
    np.maximum.at(last, cells, rows["last"])
    fixed = {"group": keys // len(origins), "origin": origins[keys % len(origins)], "last": last}
    return fixed | {name: np.bincount(cells, values) for name, values in rows.items() if name not in fixed}


def _groups(table: pd.DataFrame, by: str | None) -> tuple[np.ndarray, list]:
    """Return each row's code, and the column's value for each code."""
    if by is None or by not in table:
        return np.zeros(len(table), dtype=np.int64), [np.nan]
    codes, values = pd.factorize(table[by], use_na_sentinel=False)
    return codes, [np.nan if value is None or value is pd.NA or value != value else value for value in values]


def moments(times: pd.Series) -> np.ndarray:
    """Return stamps, periods or row numbers as integers."""
    if times.dtype == object:  # of files with and without a zone; the order needs only to be rough
        times = times.infer_objects()
        times = pd.to_datetime(times, utc=True) if times.dtype == object else times
    values = times.array
    if times.dtype.kind == "M":
        values = values.as_unit("ns")
    return values.asi8 if hasattr(values, "asi8") else times.to_numpy(dtype=np.int64)


def _scored(table: pd.DataFrame, with_excluded: bool) -> np.ndarray:
    rows = ~np.isnan(_numbers(table, "observed"))
    return rows if with_excluded or "excluded" not in table else rows & (_numbers(table, "excluded") != 1)


def _miss(table: pd.DataFrame, column: str, target: Hashable, observed: np.ndarray | None = None) -> np.ndarray:
    miss = _numbers(table, column) - (_numbers(table, "observed") if observed is None else observed)
    return angle_difference(miss, 0) if is_direction(target) else miss


def _numbers(table: pd.DataFrame, column: str) -> np.ndarray:
    return table[column].to_numpy(dtype=float)

"""Set the models' forecasts beside the baselines and the observations, one site at a time."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from windkit._inputs import SiteData, without_stops
from windkit.angles import is_direction
from windkit.evaluation._driver import LEVELS, quantile_name
from windkit.evaluation._horizon import Horizon, n_steps
from windkit.evaluation._issued._baselines import baseline, site_direction
from windkit.evaluation._issued._deliveries import Deliveries
from windkit.evaluation._issued._on_grid import on_grid
from windkit.evaluation._issued._rounds import DAY, missing, paired
from windkit.evaluation._models import BASELINES
from windkit.evaluation._scores import own_scores, quantile_levels
from windkit.io import counted

_HOUR = DAY / 24


@dataclass
class Comparison:
    """Makes each site's tables, and keeps count of what could not be scored."""

    models: list[Deliveries]
    lead: Horizon | None
    horizon: Horizon | None
    capacity: float | None
    warnings: list[str]

    _notes: list[str] = field(default_factory=list)
    _deliveries: dict[tuple[str, Hashable], np.ndarray] = field(default_factory=dict)
    _unpaired: Counter[str] = field(default_factory=Counter)
    _hours_later: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    _n_too_early: int = 0
    _index: pd.Index | None = None

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys([*BASELINES, *(model.label for model in self.models)]))

    def __post_init__(self) -> None:
        # The pinball loss is comparable only over the same levels.
        offered = [
            {
                name: level
                for name, level in quantile_levels(rows.columns).items()
                if name in rows and rows[name].count()
            }
            for rows in (model.rows for model in self.models)
        ]
        offered = [levels for levels in offered if levels]
        shared = {name: level for name, level in next(iter(offered), {}).items() if all(name in own for own in offered)}
        self._levels = sorted(shared.values()) or list(LEVELS)

    def tables(self, name: Hashable, site: SiteData, models: list[Deliveries]) -> dict[str, pd.DataFrame]:
        """Return the baselines' and these models' forecasts at a site, laid out as a backtest's."""
        index, step = site.y.index, site.grid.duration
        placed = {}
        for model in models:
            placed[model.label], times = on_grid(model, site, self.warnings)
            if step is not None and not model.from_backtest and isinstance(index, pd.DatetimeIndex):
                self._deliveries[model.label, name], self._index = times, index
        tables = paired(placed, pd.Timedelta(days=1) / step if step else 1)
        self._unpaired.update({label: len(rows) - len(tables[label]) for label, rows in placed.items()})
        rows = next(iter(tables.values()))
        if rows.empty:
            return {}
        site = without_stops(site, max(int(rows["origin"].min()), 0) + 1)
        if (
            site.excluded is None
            and (marked := next((own for own in tables.values() if "excluded" in own), None)) is not None
        ):
            site = replace(
                site, excluded=pd.Series(np.isin(np.arange(len(index)), marked["row"][marked["excluded"] == 1]), index)
            )
        known = rows["origin"] >= np.flatnonzero(site.visible(site.target)[site.target].notna()).min(initial=len(index))
        self._n_too_early += rows["origin"][~known].nunique()
        first = 1 if self.lead is None else n_steps(self.lead, index, "lead")
        last = np.inf if self.horizon is None else first + n_steps(self.horizon, index) - 1
        used = known & (rows["row"] - rows["origin"]).between(first, last)
        if not used.any():
            return {}
        tables = {label: own[used].reset_index(drop=True) for label, own in tables.items()}
        rows, earliest = rows[used], np.min([own["issued"] for own in tables.values()], axis=0)
        for label, own in tables.items():
            self._doubt(label, own, site)
            self._hours_later[label].append(float(np.mean(own["issued"] - earliest)) / _HOUR if step else 0.0)
        for label in BASELINES:
            if label not in tables:
                tables[label] = baseline(
                    label, site, rows, sorted({0.1, 0.9, *self._levels}), self.capacity, self._notes
                )
        return {label: self._laid_out(name, site, rows, own) for label, own in tables.items()}

    def _laid_out(self, name: Hashable, site: SiteData, keys: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
        origins, rows, index = keys["origin"].to_numpy(), keys["row"].to_numpy(), site.y.index

        def column(wanted: str) -> np.ndarray | float:
            return own[wanted].to_numpy(dtype=float) if wanted in own else np.nan

        table = {"site": [name] * len(rows), "origin": index[origins], "horizon": rows - origins, "time": index[rows]}
        table["observed"] = site.y[site.target].to_numpy()[rows]
        table |= {"forecast": column("forecast"), "lower": column("q10"), "upper": column("q90")}
        if (direction := site_direction(site)) is not None:
            table["observed_direction"] = site.y[direction].to_numpy()[rows]
            table["forecast_direction"] = column("forecast_direction")
        table |= {wanted: column(wanted) for wanted in [*map(quantile_name, self._levels), *own_scores(own.columns)]}
        if site.excluded is not None:
            table["excluded"] = site.excluded.to_numpy()[rows]
        step = site.grid.duration
        return pd.DataFrame(table | {"lead": (rows - origins) * (step / pd.Timedelta(hours=1) if step else np.nan)})

    def _doubt(self, label: str, own: pd.DataFrame, site: SiteData) -> None:
        observed = pd.Series(site.y[site.target].to_numpy()[own["row"]])
        if "observed" in own and ((own["observed"] - observed).abs() > 1e-3 * observed.abs().max()).mean() > 0.5:
            self.warnings.append(f"The backtest's own observations differ from {site.target!r}. Check target=.")
        size, typical = own["forecast"].abs().mean(), site.y[site.target].abs().mean()
        if size and typical and not 0.05 < size / typical < 20 and not is_direction(site.target):
            self.warnings.append(
                f"{label} is on another scale than the observed {site.target!r}. Check its unit, and target=."
            )

    def missing(self) -> pd.DataFrame:
        """Return the ``model``, ``site`` and due time of each delivery that did not come."""
        every = np.concatenate([*self._deliveries.values()] or [np.zeros(1, dtype=int)])
        found = [(*key, due) for key, own in self._deliveries.items() for due in missing(own, every.min(), every.max())]
        table = pd.DataFrame(found, columns=["model", "site", "due"])
        due, zone = pd.to_datetime(table["due"].astype("int64")).dt.round("min"), getattr(self._index, "tz", None)
        return table.assign(due=due if zone is None else due.dt.tz_localize("UTC").dt.tz_convert(zone))

    def notes(self, absent: pd.DataFrame) -> list[str]:
        """Say what was not scored, and what is not like for like."""
        lines = []
        for label, own in absent.groupby("model", sort=False):
            times = [f"{due:%Y-%m-%d %H:%M %Z}".strip() for due in sorted(set(own["due"]))]
            more = f" and {len(times) - 3} more times" if len(times) > 3 else ""
            count = "1 delivery" if len(own) == 1 else f"{len(own):,} deliveries"
            lines.append(f"{label} missed {count}, due at about {', '.join(times[:3])}{more}.")
        if left := [f"{count:,} of {label}" for label, count in self._unpaired.items() if count > 0]:
            lines.append(f"Only what all the models forecast is scored. Values left out: {', '.join(left)}.")
        for label, hours in self._hours_later.items():
            if (later := np.mean(hours)) >= 0.25:
                lines.append(
                    f"{label} was issued {later:.1f} h after the earliest model on average, so it could know more."
                )
        if self._n_too_early:
            lines.append(
                f"Left out {counted(self._n_too_early, 'issue time')} before the first observation, with no baseline."
            )
        return [*lines, *dict.fromkeys(self._notes)]

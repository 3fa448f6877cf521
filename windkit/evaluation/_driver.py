"""Drive any sktime forecaster through its public methods, so that it never holds a row after the origin."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit._inputs import SiteData
from windkit.angles import is_direction
from windkit.base import join_sites, split_sites, takes_gaps
from windkit.evaluation._models import BASELINES


class Driver:
    """Gives a forecaster the data in a form that it can take, and notes what that needed."""

    def __init__(
        self,
        model: BaseForecaster,
        sites: dict[Hashable, SiteData],
        target: Hashable,
        capacity: float | None,
        notes: list[str],
    ) -> None:
        self.model, self.target, self.capacity, self.notes = model, target, capacity, notes
        self.first_row = 0  # rows before it have no past to be filled from
        self.sites = {name: self._suited(site) for name, site in sites.items()}
        self.has_quantiles = model.get_tag("capability:pred_int")

    def _suited(self, site: SiteData) -> SiteData:
        y, X = site.y, site.X
        if self.capacity is not None and (y[self.target] > 1.1 * self.capacity).mean() > 0.02:
            self.notes.append(f"is capped at {self.capacity:g}, which many observations exceed; check that unit")
        if X is not None and not self.model.get_tag("capability:exogenous"):
            X = None
            if not isinstance(self.model, tuple(BASELINES.values())):
                self.notes.append("does not use the predictors")
        if not self.model.get_tag("capability:multivariate"):
            y = y[[self.target]]
        if not takes_gaps(self.model) and (y.isna().any(axis=None) or (X is not None and X.isna().any(axis=None))):
            self.notes.append("cannot take missing values, so gaps were filled from the past")
            y, X = y.ffill(), None if X is None else X.ffill(limit_area="inside")
            starts = [int(part.notna().all(axis=1).argmax()) for part in (y, X) if part is not None]
            self.first_row = max(self.first_row, *starts)
        return SiteData(y, X)

    def rows(self, what: str, rows: np.ndarray | dict[Hashable, np.ndarray]) -> pd.DataFrame | None:
        """Return ``y`` or ``X`` at these positions, which may differ by site."""
        parts = {}
        for name, site in self.sites.items():
            if (frame := getattr(site, what)) is None:
                return None
            own = rows[name] if isinstance(rows, dict) else rows
            own = own[own >= self.first_row]
            # A slice keeps the index's frequency, which sktime's own forecasters need.
            parts[name] = frame.iloc[slice(own[0], own[-1] + 1) if own[-1] - own[0] == len(own) - 1 else own]
        first, part = next(iter(parts.items()))
        if len(parts) == 1:
            return part
        levels = [f"site_{k}" for k in range(len(first))] if isinstance(first, tuple) else ["site"]
        return join_sites(parts, [*levels, part.index.name])

    def predict(
        self, fitted: BaseForecaster, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]
    ) -> dict[Hashable, tuple[pd.DataFrame, np.ndarray]]:
        """Return each site's forecast and its target's quantiles, which are NaN if the model has none."""
        points, spreads = self._by_site(fitted.predict(fh, X)), None
        if self.has_quantiles and alpha:
            try:
                spreads = self._by_site(fitted.predict_quantiles(fh, X, alpha=alpha))
            except Exception as error:
                self.has_quantiles = False
                # sktime's pipelines promise quantiles that they cannot map back from several columns.
                known = isinstance(error, KeyError) and hasattr(fitted, "transformers_pre_")
                reason = "sktime cannot map them back through this pipeline" if known else str(error)
                self.notes.append(f"has no quantiles: {' '.join(reason.split())}")
        results = {}
        for name, point in points.items():
            if self.target not in point:
                raise ValueError(f"It forecasts {list(point)}, and the target is {self.target!r}. Use it on its own.")
            if not np.isfinite(point[self.target].to_numpy(dtype=float)).all():
                raise ValueError(f"The forecast from {fitted.cutoff[0]} has missing or infinite values.")
            quantiles = np.full((len(point), len(alpha)), np.nan)
            if spreads is not None:
                own = [column[0] == self.target for column in spreads[name].columns]
                quantiles = spreads[name].to_numpy(dtype=float)[:, own]
            if self.capacity is not None and not is_direction(self.target):  # pipelines and others' models lack it
                point = point.copy()
                point[self.target] = point[self.target].clip(upper=self.capacity)
                quantiles = np.minimum(quantiles, self.capacity)
            results[name] = point, quantiles
        return results

    def _by_site(self, frame: pd.DataFrame) -> dict[Hashable, pd.DataFrame]:
        return split_sites(frame) if len(self.sites) > 1 else dict.fromkeys(self.sites, frame)

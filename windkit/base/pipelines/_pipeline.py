"""What both kinds of pipeline add to sktime's: bounds, availability and quantiles on the scale of ``y``."""

from collections.abc import Hashable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from windkit.angles import wrap
from windkit.base._abilities import takes_gaps
from windkit.base._answers import bound
from windkit.base._calibration import Calibration
from windkit.base._composable import composed
from windkit.base._dependence import Dependence
from windkit.base._forecaster import WindForecaster
from windkit.base._memory import to_learn
from windkit.base._pieces import BySite
from windkit.base._runs import Runs
from windkit.base._site_forecaster import SiteForecaster
from windkit.base._site_state import SiteState
from windkit.base._sites import at_site, join_sites, split_sites
from windkit.base._transformer import remembering_nothing
from windkit.base.pipelines._frames import (
    Sites,
    all_steps,
    at_steps,
    covering,
    frame_of,
    predictors_of,
    without_available,
)
from windkit.base.pipelines._rehearsal import Rehearsal, calibrate

_MOST_CALIBRATIONS = 4
_GROWTH = 1.25  # a rolled calibration is slow, so it is kept until the series has grown this much


@dataclass(eq=False)
class HeldOut:
    """The data that quantiles are calibrated on, and the calibrations that were asked for, by their horizons."""

    sites: dict[Hashable, SiteState]
    found: dict[tuple[int, ...], dict[Hashable, Calibration]] = field(default_factory=dict)

    def serves(self, sites: Sites) -> bool:
        """Tell whether these sites have learned only a little later than this."""

        def near(old: SiteState, new: SiteState) -> bool:
            end = old.y.grid.rows(new.y.grid.span(new.n_learned - 1, 1))[0] + 1
            return old.n_learned <= end <= _GROWTH * old.n_learned

        return all(name in self.sites and near(self.sites[name], site) for name, site in sites.items())


class Pipeline(SiteForecaster):
    """The steps get the target on a regular index, and as if all the capacity had been available."""

    steps_: list[tuple[str, Any]]
    forecaster_: Any
    _horizons: Any  # those of the fit, or None
    _keeps_form = True  # the forecast has the columns and the sites of y
    _tags = {"capability:categorical_in_X": True}

    # What each kind implements

    def _fit_steps(self, y: pd.DataFrame, X: Any, fh: np.ndarray | None) -> None:
        raise NotImplementedError

    def _update_steps(self, y: pd.DataFrame, X: Any, update_params: bool) -> None:
        raise NotImplementedError

    def _ask_steps(self, fh: np.ndarray, X: Any, alpha: np.ndarray) -> list[pd.DataFrame]:
        """Return the forecast, and if there are levels, the forecaster's own quantiles."""
        raise NotImplementedError

    def _restore(self, site: Hashable, forecasts: np.ndarray) -> np.ndarray:
        """Map the forecaster's columns, on the last axis, to those of ``y``."""
        return forecasts

    def _rehearsal(self, y: pd.DataFrame, X: Any, horizons: np.ndarray) -> Rehearsal:
        raise NotImplementedError

    def _takes_gaps(self) -> bool:
        """Tell whether the steps that ``y`` goes through take missing values. If not, they are filled from the past."""
        return takes_gaps(self.forecaster_)

    @property
    def _calibrates(self) -> bool:
        """False if the forecaster's own quantiles hold for the pipeline."""
        return True

    @property
    def _is_causal(self) -> bool:
        """Whether the transformers give, for many rows at once, what they would row by row."""
        raise NotImplementedError

    # The machinery

    def __dynamic_tags__(self) -> None:
        super().__dynamic_tags__()
        if self._calibrates:
            in_sample = self.get_tag("capability:insample")
            self.set_tags(**{"capability:pred_int": True, "capability:pred_int:insample": in_sample})

    def __mul__(self, other: Any) -> Any:
        # A learned power curve must be frozen, or the pipeline would clone it empty. Its `after` does that.
        other = other.after(self).steps[-1] if hasattr(other, "after") else other
        return composed(super(SiteForecaster, self).__mul__(other))

    def save(self, *args: Any, **kwargs: Any) -> Any:
        """Save as sktime does. The quantiles are calibrated first, so that a later release gives the same."""
        if self.is_fitted and self._calibrates and self._horizons is not None and self._keeps_form:
            with suppress(ValueError):  # a series that is too short for quantiles still has forecasts
                self._calibrations(self._horizons)
        return super().save(*args, **kwargs)

    @property
    def _capacity_parameter(self) -> str | None:
        name, forecaster = next(step for step in self.steps_ if step[1] is self.forecaster_)
        if isinstance(forecaster, Pipeline):
            return (inner := forecaster._capacity_parameter) and f"{name}__{inner}"
        has_one = isinstance(forecaster, WindForecaster) and "capacity" in forecaster.get_param_names()
        return f"{name}__capacity" if has_one else None

    @property
    def _innermost(self) -> Any:
        return getattr(self.forecaster_, "_innermost", self.forecaster_)

    @property
    def _rolls(self) -> bool:
        """Whether held-out forecasts must be made one origin at a time."""
        return getattr(self.forecaster_, "_rolls", not isinstance(self.forecaster_, WindForecaster))

    @property
    def _goes_at_once(self) -> bool:
        """Whether forecasts from many origins can be made together, and are as they would be one by one."""
        inner = getattr(self.forecaster_, "_goes_at_once", isinstance(self.forecaster_, WindForecaster))
        return inner and self._is_causal

    def _rows_needed(self, longest_horizon: int) -> int:
        return self._innermost._rows_needed(longest_horizon) if isinstance(self._innermost, WindForecaster) else 1

    def _check_X_y(self, X: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        if isinstance(X, Runs) and not self._takes_runs:
            raise TypeError(
                "This pipeline has a step that needs one value for each time, so it cannot take Runs as X. "
                "Use windkit.weather.WithRuns(pipeline, runs), which gives it the weather as known at each origin."
            )
        return super()._check_X_y(X, y, *args, **kwargs)

    def _fit(self, y: pd.DataFrame, X: Any, fh: ForecastingHorizon | None) -> Self:
        self.capacity = self.get_params()[name] if (name := self._capacity_parameter) else None
        # Missing rows and outages make gaps where the caller gave none, and not every claim to take gaps is true.
        self._fills = not self._takes_gaps() or (self._rolls and not y.isna().any(axis=None))
        self._has_categories = isinstance(X, pd.DataFrame) and not all(map(pd.api.types.is_numeric_dtype, X.dtypes))
        rehearses = self._calibrates or not isinstance(self.forecaster_, SiteForecaster)
        self._sites = self._first_sites(y, X, keeps_X=rehearses and not self._has_categories)
        self._horizons = self._horizons_of_fit(fh)
        steps = None if self._horizons is None else all_steps(self._steps_ahead(fh))
        self._fit_steps(*self._for_steps(self._sites, dict.fromkeys(self._sites, 0), X), steps)
        self._held_out = HeldOut(self._sites)
        return self

    def _update(self, y: pd.DataFrame, X: Any = None, update_params: bool = True) -> Self:
        sites, new = self._later_sites(X, update_params, only_needed=True)
        starts = {
            name: min(
                int(sites[name].y.grid.rows(own.index[:1])[0]), len(self._sites[name].y) if name in self._sites else 0
            )
            for name, own in split_sites(y).items()
        }
        self._update_steps(*self._for_steps(sites, starts, X), update_params)
        if new and not (self._rolls and self._held_out.serves(new)):
            self._held_out = HeldOut(self._held_out.sites | new)
        self._sites = sites
        self._set_cutoff_from_sites(sites)
        return self

    def _for_steps(self, sites: Sites, starts: dict[Hashable, int], X: Any) -> tuple[pd.DataFrame, Any]:
        frames = {
            name: frame_of(sites[name].seen, row, sites[name].origin + 1, self._fills) for name, row in starts.items()
        }
        y, X = join_sites(frames, self._index_names), without_available(X)
        return y, covering(X, y, self._fills) if self._rolls else X

    def _twin(self) -> Self:
        twin = super()._twin()
        twin.steps_ = [
            (name, step._twin() if step is self.forecaster_ else deepcopy(step)) for name, step in self.steps_
        ]
        return twin

    def _predict_interval(self, fh: ForecastingHorizon, X: Any, coverage: list[float]) -> pd.DataFrame:
        ends = self._predict_quantiles(fh, X, [0.5 + side * share / 2 for share in coverage for side in (-1, 1)])
        return ends.set_axis(pd.MultiIndex.from_product([ends.columns.unique(0), coverage, ["lower", "upper"]]), axis=1)

    def _forecast_origins(self, y: Any, X: Any, origins: pd.Index, steps: np.ndarray, alpha: np.ndarray) -> Any:
        return super()._forecast_origins(y, X, origins, steps, alpha) if self._goes_at_once else None

    def _answer_origins(self, origins: BySite, steps: np.ndarray, alpha: np.ndarray) -> BySite:
        self._expect(steps)
        found = self.forecaster_._answer_origins(origins, steps, alpha[:0] if self._calibrates else alpha)
        for name, own in found.items():
            own = self._restore(name, own[..., 0])[..., None] if self._calibrates else own
            found[name] = self._finish(self._sites[name], origins[name], steps, own, alpha)
        return found

    def _answer(self, steps: BySite, X: Any, alpha: np.ndarray) -> BySite:
        self._expect(to_learn(steps))
        sites = self._with_X({name: replace(site, X=None, runs=None) for name, site in self._sites.items()}, X)
        with remembering_nothing():
            frames = self._ask_steps(all_steps(steps), without_available(X), alpha[:0] if self._calibrates else alpha)
        tables, results = [at_steps(frame, sites, steps, self._columns) for frame in frames], {}
        for name, site in sites.items():
            own, found = steps[name], np.concatenate([table[name] for table in tables], axis=-1)
            result = results[name] = np.full((*found.shape[:2], 1 + len(alpha)), np.nan)
            with at_site(name):
                if (ahead := own > 0).any():
                    site.check_predictors((), own.max())
                    result[ahead] = self._finish(site, np.array([site.origin]), own[ahead], found[None, ahead], alpha)[
                        0
                    ]
                if (inside := (own <= 0) & (site.origin + own > 0)).any():
                    origins = site.origin + own[inside] - 1
                    result[inside] = self._finish(site, origins, np.array([1]), found[inside, None], alpha)[:, 0]
        return results

    def _expect(self, horizons: np.ndarray) -> None:
        """Without horizons in the fit, those of the first forecast count as learned."""
        if self._horizons is None:
            self._horizons = horizons

    def _finish(
        self, site: SiteState, origins: np.ndarray, steps: np.ndarray, found: np.ndarray, alpha: np.ndarray
    ) -> np.ndarray:
        """Add quantiles to forecasts of shape (origins, steps, columns, 1), if they have none, and bound them all."""
        result = np.full((*found.shape[:3], 1 + len(alpha)), np.nan)
        result[..., : found.shape[3]] = found
        forecast, channels = result[..., 0], site.y.channels
        made = ~np.isnan(forecast[..., list(channels.scalars)]).any(axis=-1)
        for column, _ in channels.vectors:
            calm = made & np.isnan(forecast[..., column])
            forecast[..., column] = np.where(
                calm, site.last_direction(column, origins)[:, None], wrap(forecast[..., column])
            )
        if len(alpha) and self._calibrates:
            result[..., 1:] = forecast[..., None] + self._errors(site, origins, steps, forecast, alpha)
            if np.isnan(result[made][:, list(channels.scalars)]).any():
                raise _too_short(steps[-1])
        bound(self.capacity, site, origins, steps, result, alpha)
        return result

    def _errors(
        self, site: SiteState, origins: np.ndarray, steps: np.ndarray, forecast: np.ndarray, alpha: np.ndarray
    ) -> np.ndarray:
        errors, gaps = np.empty((*forecast.shape, len(alpha))), site.gaps(origins)
        learned = np.isin(steps, self._horizons)
        # Horizons that were not learned get a calibration of their own, which leaves the others' as it is.
        for which in filter(len, map(np.flatnonzero, (learned, ~learned))):
            horizons, calibrations = self._calibrations(steps[which])
            for gap in np.unique(gaps):
                # After a gap, the errors are those of the longest horizon that the forecast really spans.
                positions = np.searchsorted(horizons, steps[which] + gap, side="right") - 1
                cells = np.ix_(np.flatnonzero(gaps == gap), which)
                errors[cells] = calibrations[site.name].errors(site.y.channels, forecast[cells], positions, alpha)
        return errors

    def _calibrations(self, steps: np.ndarray) -> tuple[np.ndarray, dict[Hashable, Calibration]]:
        """Calibrate when quantiles are first asked for, so that a search over point forecasts does not pay for it."""
        horizons, held_out = np.union1d(self._horizons, steps), self._held_out
        if (key := tuple(horizons.tolist())) not in held_out.found:
            if self._has_categories:
                raise ValueError("A pipeline's quantiles need numeric predictors. Encode the categories in X first.")
            sites = held_out.sites
            frames = {name: frame_of(site.seen, 0, site.n_learned, self._fills) for name, site in sites.items()}
            y, X = join_sites(frames, self._index_names), predictors_of(sites, self._index_names, self._fills)
            histories = {name: site.learning_history(horizons[-1]) for name, site in sites.items()}
            with remembering_nothing():
                prepare = partial(self._rehearsal, y, X, horizons)
                found = calibrate(prepare, histories, horizons, None if self._rolls else self._innermost)
            for name in sites.keys() - found.keys():
                with at_site(name):
                    raise _too_short(horizons[-1])
            held_out.found = dict([*held_out.found.items(), (key, found)][-_MOST_CALIBRATIONS:])
        return horizons, held_out.found[key]

    def _dependences(self, horizons: np.ndarray) -> tuple[np.ndarray, dict[Hashable, Dependence]]:
        if not self._calibrates and isinstance(self.forecaster_, SiteForecaster):
            return self.forecaster_._dependences(horizons)
        horizons, calibrations = self._calibrations(horizons)
        return horizons, {name: one.dependence for name, one in calibrations.items() if one.dependence}


def refitted(model: BaseForecaster, y: Any, X: Any, fh: Any) -> BaseForecaster:
    """Return a clone that is fitted anew. A pipeline's costly calibration carries over while the data are alike."""
    fresh = model.clone().fit(y, X, fh)
    if isinstance(model, Pipeline) and model.is_fitted and model._rolls and model._held_out.serves(fresh._sites):
        fresh._held_out = model._held_out
    return fresh


def _too_short(step: int) -> ValueError:
    return ValueError(f"The series is too short for quantiles {step} steps ahead. Give more rows or a shorter horizon.")

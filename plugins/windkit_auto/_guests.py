"""Other forecasters as members: windkit's on their arrays, and any of sktime's through its public methods."""

from collections.abc import Hashable
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from windkit.base import History, WindForecaster, at_site, follows_updates, takes_gaps
from windkit_auto._time import BySite, Histories, between
from windkit_auto._validation import Learned, Member, Plan, Refitted, States


class WindkitMember(Refitted):
    """A `WindForecaster`. Its own calibration is skipped, as the combination is calibrated."""

    def __init__(self, forecaster: WindForecaster, label: str) -> None:
        self.forecaster, self.label = forecaster, label
        self.most_origins = forecaster._n_calibration_origins
        self.uses_X = forecaster.get_tag("capability:exogenous")

    def rows_needed(self, longest_horizon: int) -> int:
        return self.forecaster._rows_needed(longest_horizon)

    def lookback(self) -> int | None:
        return self.forecaster._lookback()

    def fit(self, histories: Histories, horizons: np.ndarray, seed: int) -> States:
        # The forecaster holds its own models, so that it can migrate them when a saved one is loaded.
        holder = self.forecaster.clone()
        holder.models_, holder.horizons_ = holder._learn_sites(self._apart(histories), horizons), horizons
        return dict.fromkeys(histories, holder)

    def forecast(self, states: States, histories: Histories, origins: BySite, horizons: np.ndarray) -> BySite:
        holder = next(iter(states.values()))
        return holder._forecast_as_known(holder.models_, self._apart(histories), origins, horizons)

    def _apart(self, histories: Histories) -> Histories:
        return {site: history.apart(self.label) for site, history in histories.items()}


class SktimeMember(Member):
    """Any sktime forecaster. It cannot skip blocks of time, so it is validated by rolling through the last 40%.

    It sees one site at a time, and each direction as the wind's u and v.
    """

    most_origins = 100
    warm_up = 0.6

    def __init__(self, forecaster: BaseForecaster) -> None:
        self.forecaster = forecaster
        self.uses_X = forecaster.get_tag("capability:exogenous")

    def lookback(self) -> None:
        return None

    def learn(self, histories: Histories, plan: Plan) -> Learned:
        states, held_out = {}, {}
        for site, history in histories.items():
            with at_site(site):
                states[site] = self._fitted(history, len(history) - 1, plan.horizons)
                origins = plan.origins[site]
                origins = origins[origins + plan.knots[0] < len(history)]
                held_out[site] = np.full((len(plan.origins[site]), len(plan.knots), len(history.channels)), np.nan)
                if len(origins):
                    early = self._fitted(history, origins[0], plan.knots)
                    held_out[site][: len(origins)] = self._roll(early, history, origins, plan.knots)

        def paths(site: Hashable, which: np.ndarray) -> np.ndarray:
            return between(plan.knots, plan.horizons) @ held_out[site][which]

        return Learned(states, held_out, paths)

    def forecast(self, states: States, histories: Histories, origins: BySite, horizons: np.ndarray) -> BySite:
        return {site: self._roll(states[site], histories[site], rows, horizons) for site, rows in origins.items()}

    def _fitted(self, history: History, origin: int, horizons: np.ndarray) -> dict[str, Any]:
        y, X = self._frames(history, origin, history.origins[0], origin + 1)
        return {"forecaster": self.forecaster.clone().fit(y, X, fh=horizons), "origin": int(origin)}

    def _roll(self, state: dict[str, Any], history: History, origins: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        state, forecasts = deepcopy(state), []
        for origin in origins:
            if origin > state["origin"] and follows_updates(self.forecaster):
                y, X = self._frames(history, origin, history.origins[0], origin + 1)
                state["forecaster"].update(y, X, update_params=False)
                state["origin"] = origin
            elif origin != state["origin"]:
                state = self._fitted(history, origin, horizons)
            X = self._frames(history, origin, origin + 1, origin + 1 + horizons[-1])[1]
            forecasts.append(state["forecaster"].predict(X=X).to_numpy(dtype=float))
        return np.array(forecasts)

    def _frames(self, history: History, origin: int, start: int, stop: int) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """Return the channels and the predictors that an origin knew at these rows. The last row repeats."""
        rows = np.arange(start, stop)
        index = history.times(np.arange(start, stop + 3))  # a frequency can be told from three stamps
        index = (pd.DatetimeIndex(index, freq="infer") if isinstance(index, pd.DatetimeIndex) else index)[: len(rows)]

        y = history.channels.encode(history.values) if takes_gaps(self.forecaster) else history.inputs
        X = history.weather(np.array([origin]), rows - origin)[0] if self.uses_X else np.empty((0, 0))
        y = pd.DataFrame(y[np.minimum(rows, len(y) - 1)], index).add_prefix("y")
        return y, pd.DataFrame(X, index).add_prefix("x") if X.size else None

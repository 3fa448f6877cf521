"""Learn the members, weigh them, and forecast with them all."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from windkit.angles import angle_difference
from windkit.base import Dependence, History
from windkit.baselines import Reference
from windkit.learners import StormGuard
from windkit_auto._calibration import Cases, fit_calibration, recent_span, standardised_errors
from windkit_auto._members import Spec, members_of
from windkit_auto._past_features import groups, layout_of, level_steps
from windkit_auto._plan import plan_for
from windkit_auto._time import BySite, Histories, between, steps_per_hour
from windkit_auto._validation import Learned, Plan, blamed
from windkit_auto._weights import fit_weights

Model = dict[str, Any]
Models = Mapping[Hashable, Model]

# The reference forecast is a safeguard for short series, and starts with less weight than the others.
_REFERENCE_PRIOR = 0.3
# After this many time constants, the level has forgotten where it started, down to rounding.
_FORGOTTEN = 20


def learn(specs: dict[str, Spec], histories: Histories, horizons: np.ndarray, n_folds: int, seed: int) -> dict:
    """Return each site's model: the members' states, their weights and scores, and the calibration."""
    members = members_of(specs)
    plan = plan_for(list(members.values()), histories, horizons, n_folds, seed)
    learned = {}
    for label, member in members.items():
        with blamed(label):
            learned[label] = member.learn(histories, plan)
    prior = np.array([_REFERENCE_PRIOR if isinstance(spec, Reference) else 1.0 for spec in specs.values()])
    lookbacks = [member.lookback() for member in members.values()]
    models = {}
    for site, history in histories.items():
        forecasts = np.stack([one.held_out[site] for one in learned.values()], axis=-1)
        lookback = max(int(_FORGOTTEN * level_steps(history)), *(rows or 0 for rows in lookbacks))
        model = _combine(history, histories, plan, forecasts, prior / prior.sum())
        models[site] = model | {
            "specs": specs,
            "states": {label: one.states[site] for label, one in learned.items()},
            "lookback": None if None in lookbacks else lookback + recent_span(history),
            # Guests answer for themselves, and one may well follow a trend out of the range.
            "storms": StormGuard.learn(history, horizons) if str in map(type, specs.values()) else None,
            "dependence": _dependence(model, history, plan, list(learned.values())),
        }
    return models


def forecast(models: Models, histories: Histories, origins: BySite, horizons: np.ndarray) -> BySite:
    """Return the weighted sum of the members' forecasts, for the sites in ``origins``."""
    totals: dict[Hashable, Any] = dict.fromkeys(origins, 0.0)
    # Sites that joined later were learned apart, and have members of their own.
    for specs in {id(models[site]["specs"]): models[site]["specs"] for site in origins}.values():
        together = {site: model for site, model in models.items() if model["specs"] is specs}
        wanted = {site: rows for site, rows in origins.items() if site in together}
        weights = {site: weights_at(models[site], horizons) for site in wanted}
        for m, (label, member) in enumerate(members_of(specs).items()):
            if any(shares[..., m].any() for shares in weights.values()):
                states = {site: model["states"][label] for site, model in together.items()}
                with blamed(label):
                    found = member.forecast(states, {s: histories[s] for s in together}, wanted, horizons)
                for site in wanted:
                    totals[site] = totals[site] + weights[site][..., m] * found[site]
    return totals


def weights_at(model: Model, horizons: np.ndarray) -> np.ndarray:
    """Return the members' weights, of shape (horizons, channels, members)."""
    return np.einsum("hk,kcm->hcm", between(model["knots"], horizons), model["weights"])


def _dependence(model: Model, history: History, plan: Plan, learned: list[Learned]) -> Dependence:
    """Learn how the combination's held-out errors go together, at every horizon."""
    origins, weights = plan.origins[history.site], weights_at(model, plan.horizons)
    which = Dependence.choose(history, origins, plan.horizons)
    paths = np.sum([weights[..., m] * one.paths(history.site, which) for m, one in enumerate(learned)], axis=0)
    cases = Cases.of(model["layout"], history, origins[which], plan.horizons, paths)
    return Dependence.fit(history, cases.origins, plan.horizons, standardised_errors(model["calibration"], cases))


def _combine(history: History, histories: Histories, plan: Plan, forecasts: np.ndarray, prior: np.ndarray) -> Model:
    """Weigh, score and calibrate held-out forecasts of shape (origins, knots, channels, members)."""
    origins, knots, layout = plan.origins[history.site], plan.knots, layout_of(history, histories)
    errors = history.future(origins, knots)[..., None] - forecasts
    rows_per_case = max((history.origins >= origins[0]).sum() / len(origins), 1)
    # An error is shared by the origins within about a horizon of each other, up to a day's.
    shared = np.clip(knots, 2 * steps_per_hour(history), 24 * steps_per_hour(history)) / rows_per_case
    n_independent = (~np.isnan(errors).any(axis=-1)).any(axis=-1).sum(axis=0) / np.maximum(shared, 1)
    weights = np.empty(forecasts.shape[1:])
    for group in groups(history):
        stacked = np.concatenate([errors[:, :, channel] for channel in group])
        weights[:, group] = fit_weights(stacked, knots, n_independent, prior)[:, None]
    combined = (forecasts * weights).sum(axis=-1)
    cases = Cases.of(layout, history, origins, knots, combined)
    return {
        "layout": layout,
        "knots": knots,
        "weights": weights,
        "mse": _mean_squares(history, origins, knots, np.concatenate([forecasts, combined[..., None]], axis=-1)),
        "columns": history.channels.columns,
        "channel_of": _channel_of(history),
        "calibration": fit_calibration(history, cases, n_independent, rows_per_case),
    }


def _channel_of(history: History) -> list[int]:
    """Return the channel whose weights each column has."""
    columns = [*history.channels.scalars, *(direction for direction, _ in history.channels.vectors)]
    return [groups(history)[columns.index(column)][0] for column in range(len(columns))]


def _mean_squares(history: History, origins: np.ndarray, knots: np.ndarray, forecasts: np.ndarray) -> np.ndarray:
    """Return the mean squared errors, (knots, columns, forecasters), on the cases that all forecasters have."""
    channels = history.channels
    observed = history.future(origins, knots, channels.decode(history.targets))
    errors = observed[:, :, None] - channels.decode(np.moveaxis(forecasts, -1, -2))
    for direction, _ in channels.vectors:
        errors[..., direction] = angle_difference(errors[..., direction], 0)
    known = ~np.isnan(errors).any(axis=2, keepdims=True)
    count = known.sum(axis=0)
    return np.moveaxis(np.where(known, errors**2, 0).sum(axis=0) / np.where(count, count, np.nan), 1, 2)

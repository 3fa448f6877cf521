"""Learn the members, weigh them, and forecast with them all."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from windkit.angles import angle_difference
from windkit.base import History, at_site
from windkit.baselines import Reference
from windkit.learners import sample_rows
from windkit_auto._calibration import (
    Cases,
    fit_calibration,
    memory_steps,
    quantiles_of_errors,
    recent_factor,
    recent_origins,
)
from windkit_auto._fading import FADED_HOURS
from windkit_auto._members import Spec, member_of
from windkit_auto._past_features import groups, layout_of, level_steps
from windkit_auto._time import BySite, Histories, between, steps_per_hour
from windkit_auto._validation import Member, Plan, blamed, block_folds, knots_of
from windkit_auto._weather import WeatherMember, WeatherNetwork
from windkit_auto._weights import fit_weights

Model = dict[str, Any]
Models = Mapping[Hashable, Model]

# The reference forecast is a safeguard for short series, and starts with less weight than the others.
_REFERENCE_PRIOR = 0.3
# Of the origins that the members can afford in a fit, this share is forecast again to find the recent errors.
_RECENT_SHARE = 0.075


def learn(specs: dict[str, Spec], histories: Histories, horizons: np.ndarray, n_folds: int, seed: int) -> dict:
    """Return each site's model: the members' states, their weights and scores, and the calibration."""
    members = {label: member_of(spec) for label, spec in specs.items()}
    _check_lengths(members, histories, horizons[-1])
    plan = _plan(list(members.values()), histories, horizons, n_folds, seed)
    states, held_out = {}, {}
    for label, member in members.items():
        with blamed(label):
            states[label], held_out[label] = member.learn(histories, plan)
    prior = np.array([_REFERENCE_PRIOR if isinstance(spec, Reference) else 1.0 for spec in specs.values()])
    lookbacks = [member.lookback() for member in members.values()]
    models = {}
    for site, history in histories.items():
        forecasts = np.stack([held_out[label][site] for label in members], axis=-1)
        # After six time constants the level has forgotten where it started.
        own_lookback = int(6 * level_steps(history))
        models[site] = _combine(history, histories, plan, forecasts, prior / prior.sum()) | {
            "specs": specs,
            "states": {label: states[label][site] for label in members},
            "lookback": None
            if None in lookbacks
            else max(own_lookback, *(rows or 0 for rows in lookbacks)) + int(3 * memory_steps(history)),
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
        for m, (label, spec) in enumerate(specs.items()):
            if any(shares[..., m].any() for shares in weights.values()):
                states = {site: model["states"][label] for site, model in together.items()}
                with blamed(label):
                    found = member_of(spec).forecast(states, {s: histories[s] for s in together}, wanted, horizons)
                for site in wanted:
                    totals[site] = totals[site] + weights[site][..., m] * found[site]
    return totals


def weights_at(model: Model, horizons: np.ndarray) -> np.ndarray:
    """Return the members' weights, of shape (horizons, channels, members)."""
    return np.einsum("hk,kcm->hcm", between(model["knots"], horizons), model["weights"])


def error_quantiles(
    models: Models, history: History, histories: Histories, horizons: np.ndarray, latest: np.ndarray, which: np.ndarray
) -> np.ndarray:
    """Return the errors' quantiles at ``horizons[which]``. ``latest`` is the forecast from the last row."""
    model, origin = models[history.site], np.array([len(history) - 1])
    layout, calibration = model["layout"], model["calibration"]
    members = {label: member_of(spec) for label, spec in model["specs"].items()}
    most = max(int(_RECENT_SHARE * min(member.most_origins for member in members.values())), 1)
    origins, stride = recent_origins(calibration, history, most)
    recent = None
    if len(origins):
        some = np.searchsorted(horizons, knots_of(horizons))
        forecasts = forecast(models, histories, {history.site: origins}, horizons)[history.site][:, some]
        if any(isinstance(member, WeatherMember) for member in members.values()):
            # A forecast for a row whose weather was never given says nothing about the errors to come.
            given = np.where(history.has_predictors, 1.0, np.nan)[:, None]
            forecasts = forecasts * history.future(origins, horizons[some], given)
        recent = Cases.of(layout, history, origins, horizons[some], forecasts)
    steps, network = horizons[which], None
    for label, member in members.items():
        if isinstance(member, WeatherNetwork):
            state = model["states"][label]
            outputs = member.outputs(state, history, histories, len(history), len(history) + steps[-1])
            network = {"outputs": outputs[steps - 1], "spread": [channel["spread"] for channel in state["channels"]]}
    now = Cases.of(layout, history, origin, steps, latest[:, which])
    errors = quantiles_of_errors(calibration, history, now, network)
    return errors * recent_factor(calibration, history, recent, stride, steps)[..., None]


def _check_lengths(members: dict[str, Member], histories: Histories, longest: int) -> None:
    for site, history in histories.items():
        for label, member in members.items():
            if (found := len(history.origins)) < (needed := member.rows_needed(longest)):
                with at_site(site):
                    raise ValueError(
                        f"The series is too short: Auto's member {label!r} needs {needed} observed rows to forecast "
                        f"{longest} steps ahead, and y has {found}. Give more rows or a shorter horizon."
                    )


def _plan(members: list[Member], histories: Histories, horizons: np.ndarray, n_folds: int, seed: int) -> Plan:
    unit = max(map(steps_per_hour, histories.values()))
    knots, reach = knots_of(horizons), horizons[-1]
    if all(isinstance(member, WeatherMember) for member in members):
        # Once the observations have faded, one horizon is like another.
        shortest = min(history.origins[-1] - history.origins[0] for history in histories.values())
        knots = knots_of(np.unique(np.minimum(horizons, min(FADED_HOURS * unit, max(shortest // 2, 1)))))
        reach = 0
    most, warm_up = min(member.most_origins for member in members), max(member.warm_up for member in members)
    folds, origins = {}, {}
    for site, history in histories.items():
        known = ~np.isnan(history.targets).all(axis=1)
        if history.X is not None and any(member.uses_X for member in members):
            known &= history.has_predictors[: len(history)]
        folds[site] = block_folds(known, n_folds, max(4 * reach, 96 * steps_per_hour(history)))
        rows = history.origins[int(warm_up * len(history.origins)) :]
        useful = np.append(known, False)[np.minimum(rows[:, None] + knots, len(known))].any(axis=1)
        origins[site] = sample_rows(rows[useful] if useful.any() else rows, most)
    return Plan(horizons, knots, n_folds, folds, origins, seed)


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

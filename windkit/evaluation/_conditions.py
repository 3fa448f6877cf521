"""What holds for a whole backtest, and the sentences that say so beside its scores."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
from sktime.forecasting.base import BaseForecaster

from windkit._inputs import Inputs, warn
from windkit.base import WindForecaster
from windkit.evaluation._folds import FEW_ORIGINS, Protocol
from windkit.evaluation._horizon import Horizon, parse_horizon
from windkit.evaluation._rolling import Rolling
from windkit.weather import has_wind

# The most forecasts of one model at one site, in fleets of up to so many. An hourly year's last quarter has 52,000
# for a day ahead. There are few sizes, so that one more site seldom changes the origins and outdates stored results.
_MOST_FORECASTS = {10: 1_000_000, 150: 60_000}
_ANY = 10**9

UNDATED = "The weather has no issue times"


def with_default_origins(
    job: Rolling, models: Mapping[str, BaseForecaster], inputs: Inputs
) -> tuple[Rolling, list[str]]:
    """Allow as many origins as are cheap for the slowest model, so that all are scored on the same."""
    protocol = job.protocol
    if protocol.cv is not None or protocol.step is not None or protocol.at is not None:
        return job, []
    if slow := [label for label, model in models.items() if not job.is_quick(model, bool(inputs.runs))]:
        who = f"{slow[0]} goes" if len(slow) < len(models) else "the models go"
        return job, [
            f"At most {FEW_ORIGINS} origins a site were scored, as {who} one at a time. A step of 1 takes all."
        ]
    n_forecasts = next((most for n_sites, most in _MOST_FORECASTS.items() if len(inputs) <= n_sites), 0)
    n_origins = min(map(_cheap_origins, models.values()))
    protocol, site, notes = replace(protocol, most=(n_origins, n_forecasts)), inputs.first, []
    if site is None and min(n_origins, n_forecasts) < max(_MOST_FORECASTS.values()):  # the files are not read yet
        most = min(n_origins, n_forecasts)
        limit = f"{most:,} forecasts" if most == n_forecasts > 0 else f"{max(most, FEW_ORIGINS):,} origins"
        notes.append(f"To save time, a site gets at most {limit}. A step of 1 takes all origins, however many.")
    elif site is not None and (step := protocol.step_at(site)) > 1:
        notes.append(f"To save time, the origins were {step} rows apart. A step of 1 takes all.")
    return replace(job, protocol=protocol), notes


def _cheap_origins(model: BaseForecaster) -> int:
    """A method that is slow to forecast says so by calibrating on fewer origins."""
    parts = [part for part in (model, *model.get_params(deep=True).values()) if isinstance(part, WindForecaster)]
    usual = WindForecaster._n_calibration_origins
    return min((part._n_calibration_origins for part in parts if part._n_calibration_origins < usual), default=_ANY)


def on_schedule(protocol: Protocol, inputs: Inputs) -> list[str]:
    """Say when forecasts were issued and models relearned."""
    notes = []
    if (daily := protocol.at) is not None:
        site = inputs.first
        zone = daily.zone or inputs.zone or (site and getattr(site.y.index, "tz", None))
        clock = zone or ("as the times are written" if site else "in each file's zone")
        ahead = "" if protocol.lead is None else f", for {_span(protocol.horizon)} from {_span(protocol.lead)} later"
        notes.append(f"Forecasts were issued daily at {daily.hour:02}:{daily.minute:02} {clock}{ahead}.")
        if daily.zone is None and inputs.zone is None and str(zone) == "UTC":
            notes[-1] += " For another clock, name it with the time: '09:00 Europe/Berlin'."
    if protocol.relearn is not None:
        notes.append(f"The models relearned every {_span(protocol.relearn)}.")
    return notes


def on_weather(inputs: Inputs) -> list[str]:
    """State each weather model's delay, and warn of weather that may not have been known in time."""
    notes = [
        f"Each run of {archive.name or 'the weather'} counted as known {in_hours(archive.delay)} after its issue time."
        for share in inputs.runs
        for archive in share.archives
    ]
    from_files = any(isinstance(source.any, pd.DataFrame) and not source.as_given for source in inputs.sources)
    if (from_files and inputs.undated) or has_wind(str(name).lower() for name in inputs.undated):
        notes.append(
            f"{UNDATED}, so the scores may be too good: each value counted as known at every origin, however late "
            "it was forecast or measured. Weather runs give honest scores."
        )
        warn(notes[-1:])
    return notes


def in_hours(duration: pd.Timedelta) -> str:
    return f"{duration / pd.Timedelta(hours=1):g} h"


def _span(given: Horizon) -> str:
    value = parse_horizon(given)
    if isinstance(value, int):
        return f"{value} step{'s' * (value > 1)}"
    return f"{value.days} days" if value.days > 2 and not value % pd.Timedelta(days=1) else in_hours(value)

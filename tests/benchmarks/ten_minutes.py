"""Power of La Haute Borne's turbines from 10 minutes to two hours ahead, with more and more measurements as inputs.

Each model is fitted once to the first 75% of a turbine's rows, and forecasts from every later row that has power.
The peers need the extra ``bench``.
"""

import time

import numpy as np
import pandas as pd
from common import parser, print_table
from haute_borne import SOURCE, tiny_turbines, turbines
from peers import DirectLightGBM, DirectRidge, with_peers
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import windkit
from windkit.base import forecast_origins

STEPS = np.arange(1, 13)
INPUTS = ["power", "wind_speed", "wind_direction", "temperature"]


def peer(learner, past, later):
    """Return the forecasts of one regressor for each horizon, on each input's 12 lags and four trailing means."""
    frame = pd.concat([past, later]).ffill().bfill()
    if "wind_direction" in frame:
        angle = np.deg2rad(frame.pop("wind_direction"))
        frame = frame.assign(u=frame["wind_speed"] * np.sin(angle), v=frame["wind_speed"] * np.cos(angle))
    clock = 2 * np.pi * (frame.index.hour + frame.index.minute / 60).to_numpy()[:, None] / 24 * [1, 2]
    lags = [frame.shift(lag).bfill() for lag in range(12)]
    means = [frame.rolling(window, min_periods=1).mean() for window in (6, 18, 36, 144)]
    features, forecasts = np.hstack([*lags, *means, np.sin(clock), np.cos(clock)]), []
    for step in STEPS:
        target = past["power"].shift(-step).to_numpy()
        rows = np.flatnonzero(~np.isnan(target + past["power"].to_numpy()))
        forecasts.append(learner.fit(features[rows], target[rows]).predict(features[len(past) :]))
    return np.transpose(forecasts)[..., None]


def run(name, data):
    """Return the RMSE over all horizons and at the last, the 80% interval's coverage, and the seconds of CPU."""
    start, (past, later) = time.process_time(), (data.iloc[: 3 * len(data) // 4], data.iloc[3 * len(data) // 4 :])
    if name in ("ridge", "lightgbm"):
        with_peers([name])
        learner = {"ridge": DirectRidge, "lightgbm": DirectLightGBM}[name]()._learner()
        found = peer(make_pipeline(StandardScaler(), learner), past, later)
    else:
        model = windkit.create(name).fit(past, fh=STEPS)
        found = forecast_origins(model, later, None, later.index, STEPS, [0.1, 0.9])[None][:, :, 0]
    observed = np.transpose([later["power"].shift(-step).where(later["power"].notna()) for step in STEPS])
    squares, known = (observed - found[..., 0]) ** 2, ~np.isnan(observed)
    inside = (observed >= found[..., 1]) & (observed <= found[..., 2]) if found.shape[-1] > 1 else observed * np.nan
    return (
        np.sqrt(np.nanmean(squares)),
        np.sqrt(np.nanmean(squares[:, -1])),
        inside[known].mean(),
        time.process_time() - start,
    )


def main():
    arguments = parser(__doc__, data=False)
    arguments.add_argument("source", nargs="?", help=SOURCE)
    arguments.add_argument("--model", action="append", help="a name; by default persistence, ridge, lightgbm and auto")
    arguments.add_argument("--inputs", action="append", type=int, choices=[1, 2, 3, 4], help=f"how many of {INPUTS}")
    arguments.add_argument("--validation", action="store_true", help="use the training span only")
    args = arguments.parse_args()
    if not (args.tiny or args.source):
        arguments.error(f"give {SOURCE}, or --tiny")
    data = tiny_turbines(200).loc[["T1"]] if args.tiny else turbines(args.source)
    sites = {site: own.droplevel(0).asfreq("10min") for site, own in data.groupby(level="site")}
    sites = {site: own.iloc[: 3 * len(own) // 4] if args.validation else own for site, own in sites.items()}
    rows = {}
    for n_inputs in args.inputs or ([4] if args.tiny else [1, 2, 3, 4]):
        for name in args.model or ["persistence", "ridge", *["lightgbm"] * (not args.tiny), "auto"]:
            rmse, last, coverage, seconds = np.transpose([run(name, own[INPUTS[:n_inputs]]) for own in sites.values()])
            rows[", ".join(INPUTS[:n_inputs]), name] = dict(zip(sites, rmse.round(1), strict=True)) | {
                "mean": f"{rmse.mean():.1f}",
                "at two hours": f"{last.mean():.1f}",
                "80% coverage": " ".join(f"{100 * share:.0f}" for share in coverage if not np.isnan(share)),
                "seconds": f"{seconds.mean():.0f}",
            }
    print_table(pd.DataFrame(rows).T.rename_axis(["inputs", "model"]))


if __name__ == "__main__":
    main()

"""The papers' sweeps as plots: MH-CELM's trials and hidden units, and the kernels of the EMD-MkRVR paper."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import parser, print_table
from reproduce_mhcelm import ComplexLinear, study
from reproduce_mkrvr import N_TRAIN, YEARS, daily
from reproduction import Experiment
from windkit_mhcelm import CELM, HCELM, MHCELM
from windkit_mkrvr import RBFRVR, PolyRVR

import windkit

COLOURS = ["#0b6bb5", "#d55e00", "#009e73", "#cc79a7"]
BASELINES = {"persistence": ":", "complex linear regression": "--"}


def errors(experiment, model):
    """Return what was observed of the first column, and the errors, for each site."""
    pairs = ((experiment.observed(site)[:, 0, 0], f[:, 0, 0]) for site, f in experiment.forecasts(model).items())
    return [(observed, forecast - observed) for observed, forecast in pairs]


def nmse(experiment, model):
    return np.mean([np.nanmean(error**2) / np.nanvar(observed) for observed, error in errors(experiment, model)])


def mape(experiment, model):
    return 100 * np.mean([np.nanmean(np.abs(e[y != 0] / y[y != 0])) for y, e in errors(experiment, model)])


def networks(data, tiny):
    """Figures 16 to 18 of the MH-CELM paper, and the choice of hidden units that it reports without a figure."""
    experiment, seeds = study(data, tiny), range(1 if tiny else 10)
    sinh = MHCELM.as_published(activations=("sinh",), n_trials=1, bootstrap=False)
    units = {"mh-celm": MHCELM.as_published(), "h-celm": HCELM.as_published(), "c-elm": CELM.as_published()}
    trials = {
        "mh-celm": MHCELM.as_published(),
        "sech networks with the map": MHCELM.as_published(activations=("sech",), bootstrap=False),
    }
    panels = {
        "n_trials": ("trials, whose networks are averaged", (1, 2, 3, 5, 10, 20), trials | {"sinh networks": sinh}),
        "n_hidden": ("hidden units in each network", (3, 5, 10, 15, 20, 30, 50), units | {"one sinh network": sinh}),
    }
    levels = nmse(experiment, windkit.create("persistence")), nmse(experiment, ComplexLinear.as_published())
    figure, axes = plt.subplots(1, 2, figsize=(11, 4.5), sharey=True, layout="constrained")
    for ax, (parameter, (label, values, models)) in zip(axes, panels.items(), strict=True):
        values, medians = values[: 2 if tiny else None], {}
        for name, model in models.items():
            runs = [
                [nmse(experiment, model.clone().set_params(random_state=seed, **{parameter: value})) for seed in seeds]
                for value in values
            ]
            low, medians[name], high = np.quantile(runs, [0.1, 0.5, 0.9], axis=1)
            colour = COLOURS[3 if "sinh" in name else list(models).index(name)]
            ax.plot(values, medians[name], "o-", color=colour, markersize=4, label=name)
            ax.fill_between(values, low, high, color=colour, alpha=0.15, linewidth=0)
        for (name, style), level in zip(BASELINES.items(), levels, strict=True):
            ax.axhline(level, color="black", linestyle=style, linewidth=1, label=name)
        ax.set(xscale="log", xlabel=label, ylim=(0.22, 0.45))
        ax.set_xticks(values, map(str, values))
        ax.minorticks_off()
        ax.legend(frameon=False, fontsize="small", ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.15))
        print_table(pd.DataFrame(medians, pd.Index(values, name=parameter)).map("{:.3f}".format))
    axes[0].set_ylabel("NMSE of speed, one hour ahead")
    return figure


def kernels(data, tiny):
    """Figures 5 and 6 of the EMD-MkRVR paper, as the mean of Dublin's 18 years."""
    experiment = Experiment(daily(data, [1961]) if tiny else daily(data, YEARS, ["DUB"]), N_TRAIN, [1])
    steps = np.arange(1, 3 if tiny else 11)
    panels = {"gamma": (RBFRVR, "rbf-rvr", "width γ"), "degree": (PolyRVR, "poly-rvr", "degree d")}
    grids = {
        name: np.array([[mape(experiment, cls.as_published(lags=m, **{name: k / 2})) for k in steps] for m in steps])
        for name, (cls, _, _) in panels.items()
    }
    limits = {"vmin": np.min(list(grids.values())), "vmax": np.max(list(grids.values()))}
    figure, axes = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
    for ax, (name, (_, title, label)) in zip(axes, panels.items(), strict=True):
        mesh = ax.pcolormesh(steps / 2, steps, grids[name], cmap="viridis_r", **limits)
        ax.plot(2.5 if name == "gamma" else 5, 10, "*", color="white", markeredgecolor="black", markersize=13)
        ax.set(title=title, xlabel=label, xticks=steps / 2, yticks=steps)
        print(f"{title}: a MAPE of {grids[name].min():.1f} to {grids[name].max():.1f}%")
    axes[0].set_ylabel("lags")
    figure.colorbar(mesh, ax=axes, label="MAPE one day ahead [%]")
    print(*(f"{name}: {mape(experiment, windkit.create(name)):.1f}%" for name in ("persistence", "reference")))
    return figure


def main():
    sweeps = {"mhcelm-sweeps": networks, "rvr-kernels": kernels}
    arguments = parser(__doc__)
    arguments.add_argument("--out", type=Path, default=Path(), help="the folder for the pictures")
    arguments.add_argument("--sweep", action="append", choices=sweeps)
    args = arguments.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    for name in args.sweep or sweeps:
        figure = sweeps[name](args.data, args.tiny)
        figure.savefig(args.out / f"{name}.png", dpi=100)
        plt.close(figure)


if __name__ == "__main__":
    main()

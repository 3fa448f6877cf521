"""Rolling EMD (window 336, 5 IMFs, an hourly year) against PyEMD and the emd package, and its scaling."""

import warnings
from importlib.util import find_spec

import numpy as np
import pandas as pd
import PyEMD
from common import best_time, parser

from windkit.datasets import load_airports
from windkit.transformers import EMD

WINDOW, N_IMFS = 336, 5


def emd_package(window):
    import emd

    return emd.sift.sift(window, max_imfs=N_IMFS)


def main():
    tiny = parser(__doc__, data=False).parse_args().tiny
    speed = load_airports().loc["JFK", "wind_speed"].ffill().reset_index(drop=True)[: 400 if tiny else None]
    transformer = EMD(window=WINDOW, n_imfs=N_IMFS)
    transformer.fit_transform(speed[:500])  # compile
    year = best_time(lambda: transformer.fit_transform(speed), 5)
    ours = year / (len(speed) - WINDOW + 1)  # the short first windows are done too, but not counted
    print(f"windkit: {ours * 1e6:.0f} µs a window, {year:.2f} s for the year")

    windows = [speed.to_numpy()[end - WINDOW : end].copy() for end in range(WINDOW, len(speed), 84)]
    peers = {"PyEMD": lambda window: PyEMD.EMD().emd(window, max_imf=N_IMFS), "emd": emd_package}
    for name, peer in peers.items():
        if find_spec(name) is None:
            print(f'{name}: not installed. Run pip install -e ".[bench]".')
            continue
        with warnings.catch_warnings(action="ignore"):
            theirs = best_time(lambda peer=peer: list(map(peer, windows)), 2) / len(windows)
        print(f"{name}: {theirs * 1e6:.0f} µs a window, {theirs / ours:.0f} times as long")

    decade = pd.Series(np.tile(speed, 10))
    print(f"Ten times the rows: {best_time(lambda: transformer.fit_transform(decade), 2) / year:.1f} times as long")


if __name__ == "__main__":
    main()

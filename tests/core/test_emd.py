import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import PyEMD
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

import windkit
from windkit.transformers import EMD, _sifting


def tones(periods, phase, n=336):
    return np.array(
        [np.sin(2 * np.pi * np.arange(n) / p + phase * (k + 1)) * (1 + k / 2) for k, p in enumerate(periods)]
    )


@pytest.mark.parametrize("periods", [(8, 48), (12, 60), (6, 24, 96), (10, 35)])
def test_separates_tones_as_well_as_pyemd(periods):
    ours, theirs = [], []
    for phase in np.linspace(0, 6, 12):
        parts = tones(periods, phase)
        signal = parts.sum(axis=0) + 5
        ours.append(EMD().decompose(signal, [335], 336)[0, ::-1].T[: len(parts)] - parts)
        theirs.append(PyEMD.EMD().emd(signal)[: len(parts)] - parts)
    for span in (slice(None), slice(-1, None)):  # the whole window, and its end, which forecasts use
        ours_rmse, theirs_rmse = (np.sqrt(np.mean(np.array(e)[..., span] ** 2)) for e in (ours, theirs))
        assert ours_rmse < theirs_rmse


def test_the_spline_is_scipys_natural_one():
    knots, work, total = np.array([0, 1, 2, 5, 9, 15, 19]), np.zeros((4, 7)), np.zeros(20)
    work[0] = heights = np.random.default_rng(0).normal(size=7)
    _sifting._add_spline(knots, 7, work, total)
    assert total == pytest.approx(CubicSpline(knots, heights, bc_type="natural")(np.arange(20)))


@given(st.lists(st.integers(0, 4) | st.floats(-1e6, 1e6) | st.none(), min_size=2, max_size=80), st.integers(4, 40))
def test_rows_sum_to_the_input(values, window):
    series = pd.Series(values, dtype=float)
    modes = EMD(window=window, n_imfs=3).fit_transform(series)
    assert modes.shape == (len(series), 4)
    assert modes.sum(axis=1, skipna=False).to_numpy() == pytest.approx(series.to_numpy(), abs=1e-6, nan_ok=True)


def test_modes_of_real_wind_stay_within_its_range():
    speed = windkit.datasets.load_airports().loc["EWR", "wind_speed"].iloc[:3000]
    assert EMD().fit_transform(speed).abs().max(axis=None) < 2 * speed.max()


def test_a_row_is_the_end_of_its_own_window(wind):
    speed = wind["wind_speed"].ffill()
    alone = EMD(window=100, causal=False).fit_transform(speed.iloc[201:301])
    assert EMD(window=100).fit_transform(speed).iloc[300].tolist() == alone.iloc[-1].tolist()


@pytest.mark.parametrize("method", ["emd", "eemd", "ceemdan"])
def test_pyemd_backend_survives_zeros_and_gaps_and_is_seeded(method):
    series = pd.Series([0.0] * 14 + [np.nan, *tones((3.3, 9), 1, 13).sum(axis=0)])
    transformer = EMD(window=12, n_imfs=2, backend="pyemd", method=method, n_trials=2)
    modes = transformer.fit_transform(series)
    assert modes.sum(axis=1, skipna=False).to_numpy() == pytest.approx(series.to_numpy(), nan_ok=True)
    assert modes["imf1"].abs().max() > 0.3
    assert transformer.clone().fit(series[:20]).transform(series[20:]).equals(modes[20:])


def test_rows_already_seen_are_not_decomposed_again(wind, monkeypatch):
    counts, decompose = [], EMD.decompose
    monkeypatch.setattr(EMD, "decompose", lambda self, x, ends: counts.append(len(ends)) or decompose(self, x, ends))
    speed = wind["wind_speed"].ffill()
    transformer = EMD(window=24)
    transformer.fit_transform(speed.iloc[:390])
    transformer.update(speed, update_params=False).transform(speed)
    assert counts == [390, 10]


def test_a_corrected_value_refreshes_the_rows_after_it(wind):
    speed = wind["wind_speed"].ffill()
    corrected = speed.where(speed.index != speed.index[380], 25.0)
    transformer = EMD(window=48).fit(speed).update(corrected.iloc[[380]])
    assert transformer.transform(corrected.iloc[390:]).equals(EMD(window=48).fit_transform(corrected).iloc[390:])


def test_compiles_where_no_cache_can_be_written(tmp_path):
    # Files in the way of both cache folders stop even the superuser.
    shutil.copy(Path(windkit.__file__).parent / "learners" / "_compiled.py", tmp_path / "tools.py")
    (tmp_path / "kernel.py").write_text("from tools import compiled\nprint(compiled(lambda x: x + 1)(41))")
    (tmp_path / "__pycache__").touch()
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "__pycache__"))
    result = subprocess.run([sys.executable, "kernel.py"], cwd=tmp_path, env=os.environ | blocked, capture_output=True)
    assert result.stdout.strip() == b"42", result.stderr

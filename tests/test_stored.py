"""What users stored with any release must open in this one."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sktime.base import load
from stored_cases import CASES, ESTIMATORS, FOLDER, backtest, use

from windkit._fleet._store import FORMAT, Store


@pytest.mark.parametrize("path", sorted(FOLDER.glob("models/*.zip")), ids=lambda path: path.stem)
def test_a_saved_model_forecasts_as_it_did(path):
    expected = json.loads(path.with_suffix(".json").read_text())
    np.testing.assert_allclose(use(load(path), path.stem.rsplit("-v", 1)[0]), expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("results-v*/*")), ids=lambda path: path.stem[:8])
def test_a_stored_result_opens_whole(path):
    label = json.loads(path.read_bytes() if path.suffix == ".json" else np.load(path)["record.json"])["model"]
    stored = Store(path.parent).load(path.stem, SimpleNamespace(label=label, names=["JFK"])).table
    fresh = backtest(None).forecasts.query("model == @label").reset_index(drop=True)
    assert len(stored) > 0
    pd.testing.assert_frame_equal(stored, fresh[stored.columns], check_dtype=False)


def test_every_current_format_is_stored():
    ours = {"windkit", *(path.name for path in FOLDER.parents[1].glob("plugins/*"))}
    for case in CASES:
        cls = ESTIMATORS[case.split(".")[0]]
        if cls.__module__.split(".")[0] in ours:
            assert (FOLDER / "models" / f"{case}-v{cls._state_version}.zip").exists(), "Run tests/stored_cases.py"
    assert any(FOLDER.glob(f"results-v{FORMAT}/*.npz"))

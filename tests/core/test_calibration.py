"""The errors behind quantiles and scenarios, against plain implementations."""

import pickle
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windkit.base import Dependence
from windkit.base._calibration import _bins
from windkit.baselines import Reference


@given(
    levels=st.lists(st.integers(-20, 20) | st.integers(-(10**9), 10**9), min_size=1, max_size=300),
    scale=st.sampled_from([1e-12, 0.1, 1e12]),
    n_bins=st.integers(1, 5),
)
def test_bins_are_those_of_a_stable_sort(levels, scale, n_bins):
    level = scale * np.array(levels, dtype=float)
    expected = np.array_split(np.argsort(level, kind="stable"), n_bins)
    assert [part.tolist() for part in _bins(level, n_bins)] == [part.tolist() for part in expected]


@pytest.mark.parametrize("copy", [deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_made_before_the_first_scenario_draws_the_same_paths(copy, wind):
    model = Reference().fit(wind, fh=[1, 2, 3])
    twin = copy(model)
    pd.testing.assert_frame_equal(
        twin.predict_scenarios(n=20, random_state=0), model.predict_scenarios(n=20, random_state=0)
    )


def test_a_plugin_may_give_the_scores_itself():
    scores = np.arange(6.0).reshape(3, 2, 1)
    assert pickle.loads(pickle.dumps(Dependence(keys=np.arange(3), scores=scores))).scores.tolist() == scores.tolist()

import numpy as np
import pandas as pd
import pytest

from windkit.base import History
from windkit.base._table import Table


@pytest.mark.parametrize(
    ("horizons", "n_lags", "first"),
    [([1], 1, 0), ([1], 5, 4), ([1, 12], 5, 4), ([1, 13], 5, 0), ([1], 50, 0)],
)
def test_examples_leave_out_padded_lags_while_most_targets_remain(horizons, n_lags, first):
    history = History(Table.of(pd.DataFrame({"power": np.arange(20.0)})))
    origins, future = history.examples(np.array(horizons), n_lags)
    assert origins.tolist() == list(range(first, 19))
    assert future[:, 0, 0].tolist() == list(range(first + 1, 20))


@pytest.mark.parametrize("freq", ["h", "10min", "7h"])
def test_the_time_of_day_is_that_of_the_stamps_for_few_rows_and_for_many(freq):
    stamps = pd.date_range("2021-03-04 05:30", periods=1000, freq=freq)
    history = History(Table.of(pd.DataFrame({"power": 1.0}, stamps)))
    angle = 2 * np.pi * (stamps.hour + stamps.minute / 60).to_numpy() / 24
    expected = np.column_stack([np.sin(angle), np.cos(angle)])
    for rows in (np.array([999, 3]), np.arange(1000)[::-1]):
        np.testing.assert_allclose(history.time_of_day(rows, 1), expected[rows], atol=1e-12)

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

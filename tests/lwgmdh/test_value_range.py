import numpy as np
import pytest
from windkit_lwgmdh._nodes import value_range


@pytest.mark.parametrize("n", range(1, 14))
def test_every_position_is_seen_and_gaps_are_not(n):
    for values in np.where(np.eye(n), 3.0, np.nan):
        assert value_range(values) == (3, 3)
    values = np.random.default_rng(n).normal(size=n)
    assert value_range(values) == (values.min(), values.max())

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.calibration import calibration_curve
from sklearn.metrics import brier_score_loss, confusion_matrix

from windkit.metrics import energy_score, event_scores, reliability, variogram_score


def test_the_energy_score_of_one_time_is_the_crps():
    z, paths = 0.7, norm.ppf((np.arange(2000) + 0.5) / 2000)
    crps = z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi)
    assert energy_score([z], paths[None]) == pytest.approx(crps, abs=1e-3)


def test_the_variogram_score_matches_its_definition_and_skips_gaps():
    rng = np.random.default_rng(0)
    y, x = rng.normal(size=6), rng.normal(size=(6, 9))
    terms = [(abs(y[i] - y[j]) ** 0.5 - np.mean(abs(x[i] - x[j]) ** 0.5)) ** 2 for i, j in combinations(range(5), 2)]
    y[5] = np.nan
    assert variogram_score(y, x) == pytest.approx(np.mean(terms))
    assert np.isnan(variogram_score(y * np.nan, x))
    assert np.isnan(energy_score(y * np.nan, x))


@pytest.mark.parametrize("score", [energy_score, variogram_score])
def test_the_right_dependence_scores_best(score):
    rng = np.random.default_rng(0)
    cases = rng.normal(size=(300, 12, 61)).cumsum(axis=1)
    right = np.mean([score(case[:, 0], case[:, 1:]) for case in cases])
    assert right < np.mean([score(case[:, 0], rng.permuted(case[:, 1:], axis=1)) for case in cases])


def test_frames_are_paired_by_their_labels():
    times = pd.date_range("2024", periods=3, freq="h")
    paths = pd.DataFrame(np.arange(12.0).reshape(3, 4), times, pd.MultiIndex.from_product([["a", "power"], [0, 1]]))
    y = pd.Series([1.0, 5, 9], times, name="power")
    assert energy_score(y, paths) == energy_score(y.to_numpy(), paths["power"].to_numpy())
    with pytest.raises(ValueError, match="Align them"):
        energy_score(y.shift(1, "h"), paths)
    with pytest.raises(ValueError, match="one row for each time"):
        variogram_score(y[:2], paths)


def test_event_scores_match_scikit_learn():
    rng = np.random.default_rng(0)
    chance = rng.random(500)
    happened = rng.random(500) < chance
    found = event_scores(np.append(happened, np.nan), np.append(chance, 1), climatology=0.3)
    assert found["brier"] == pytest.approx(brier_score_loss(happened, chance))
    assert found["climatology"] == pytest.approx(brier_score_loss(happened, np.full(500, 0.3)))
    assert found[["false_alarms", "misses", "hits"]].tolist() == list(confusion_matrix(happened, chance > 0.5).flat[1:])
    expected = np.transpose(calibration_curve(happened, chance, n_bins=10))
    np.testing.assert_allclose(reliability(happened, chance)[["happened", "chance"]], expected)
    with pytest.raises(ValueError, match="first what happened"):
        event_scores(chance, happened)

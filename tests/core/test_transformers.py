import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.decomposition import KernelPCA

from windkit.angles import angle_difference
from windkit.learners import LandmarkKernelPCA
from windkit.transformers import EMD, ConformalMap, KPCAPhaseSpace, MovingAverages, WindVector

winds = st.lists(st.tuples(st.floats(0.1, 60), st.floats(0, 360)), min_size=1, max_size=20).map(
    lambda rows: pd.DataFrame(rows, columns=["wind_speed", "wind_direction"])
)


@pytest.mark.parametrize(
    "transformer",
    [
        EMD(window=8),
        MovingAverages(),
        WindVector(),
        WindVector("bearing"),
        ConformalMap(),
        ConformalMap(np.exp, np.log),
    ],
    ids=repr,
)
@given(wind=winds)
def test_the_inverse_restores_speed_and_direction(transformer, wind):
    restored = transformer.inverse_transform(transformer.fit_transform(wind))
    assert restored["wind_speed"].to_numpy() == pytest.approx(wind["wind_speed"])
    assert angle_difference(restored["wind_direction"], wind["wind_direction"]) == pytest.approx(0, abs=1e-6)


def test_moving_averages_are_pandas_rolling_means_of_the_filled_past(wind):
    speed = wind["wind_speed"].copy()
    speed.iloc[50:53] = np.nan
    expected = speed.ffill().rolling(5, min_periods=1).mean().where(speed.notna())
    means = MovingAverages((5,)).fit_transform(speed.dropna())
    assert means.to_numpy() == pytest.approx(expected.dropna())


def test_moving_averages_go_round_north():
    wind = pd.DataFrame({"wind_speed": 4.0, "wind_direction": [355.0, 5.0, 15.0]})
    assert MovingAverages((3,)).fit_transform(wind).iloc[-1].tolist() == pytest.approx([4, 5])


def test_wind_vector_conventions():
    wind = pd.DataFrame({"wind_speed": [2.0, 3.0, 0.0], "wind_direction": [270.0, 0.0, np.nan], "power": 1.0})
    vectors = WindVector().fit_transform(wind)
    assert vectors[["power", "u", "v"]].to_numpy() == pytest.approx(np.array([[1, 2, 0], [1, 0, -3], [1, 0, 0]]))
    assert WindVector("bearing").fit_transform(wind)["wind_cos"].tolist() == pytest.approx([0, 3, 0])
    assert np.isnan(WindVector().fit(wind).inverse_transform(vectors)["wind_direction"].iloc[-1])


def test_wind_vector_derives_speed_and_direction_from_components():
    derived = WindVector().fit_transform(pd.DataFrame({"U100": [3.0], "V100": [0.0]}))
    assert derived.iloc[0].to_dict() == {"U100": 3, "V100": 0, "wind_speed100": 3, "wind_direction100": 270}


def test_wind_vector_says_when_it_has_nothing_to_do():
    with pytest.warns(UserWarning, match="no wind_direction"):
        WindVector().fit(pd.DataFrame({"speed": [1.0], "dir": [2.0]}))


def test_conformal_map_is_the_sine_of_the_scaled_wind(wind):
    wind = wind.dropna()
    z = wind["wind_speed"] * np.exp(1j * np.deg2rad(wind["wind_direction"]))
    mapped = ConformalMap().fit_transform(wind)
    assert (mapped["wind_re"] + 1j * mapped["wind_im"]).to_numpy() == pytest.approx(np.sin(z / z.abs().max() / 2))


@pytest.mark.parametrize("factor", [2, 10])
def test_conformal_map_restores_a_storm_beyond_the_training_range(wind, factor):
    mapping, storm = ConformalMap().fit(wind), wind.assign(wind_speed=wind["wind_speed"] * factor).dropna()
    assert mapping.inverse_transform(mapping.transform(storm))["wind_speed"].to_numpy() == pytest.approx(
        storm["wind_speed"]
    )


def test_conformal_map_checks_a_users_functions(wind):
    with pytest.raises(ValueError, match="does not undo the map at 2013"):
        ConformalMap(np.sinh, np.arcsin).fit(wind)
    with pytest.raises(ValueError, match="not finite"):
        ConformalMap(np.log).fit_transform(pd.Series([1.0, 0.0]))
    assert not ConformalMap(np.sinh).get_tag("capability:inverse_transform")


@pytest.mark.parametrize(("n_landmarks", "tolerance"), [(300, 1e-5), (100, 0.01)])
def test_kernel_pca_matches_scikit_learns(n_landmarks, tolerance):
    points, new = np.split(np.random.default_rng(0).random((300, 5)) * [1, 0.8, 0.6, 0.4, 0.2], [250])
    ours = LandmarkKernelPCA(3, n_landmarks=n_landmarks).fit(points).transform(new)
    theirs = KernelPCA(3, kernel="rbf", gamma=1 / 3.8).fit(points).transform(new)
    assert ours * np.sign((ours * theirs).sum(axis=0)) == pytest.approx(theirs, abs=tolerance)


def test_data_far_from_zero_survive_kernel_pca_and_back(farm):
    power = farm["power"] + 1000
    space = KPCAPhaseSpace().fit(power)
    restored = space.inverse_transform(space.transform(power))
    assert restored.mean() == pytest.approx(power.mean())
    assert (restored - power).std() < 0.25 * power.std()


def test_a_stuck_sensor_has_a_finite_phase_space():
    assert (KPCAPhaseSpace().fit_transform(pd.Series(np.full(51, 3.0))) == 0).all(axis=None)


def test_sites_are_transformed_apart(airports):
    transformer = MovingAverages().fit(airports["wind_speed"])
    alone = MovingAverages().fit_transform(airports.loc["JFK", "wind_speed"])
    assert transformer.transform(airports["wind_speed"]).loc["JFK"].equals(alone)
    with pytest.raises(ValueError, match="not fitted on the site 'BOS'"):
        transformer.transform(airports["wind_speed"].rename({"JFK": "BOS"}))


def test_transforming_other_data_leaves_the_remembered_past(wind):
    speed = wind["wind_speed"]
    transformer = MovingAverages().fit(speed.iloc[100:300])
    expected = transformer.transform(speed.iloc[300:])
    assert transformer.transform(speed * 2).equals(MovingAverages().fit_transform(speed * 2))
    transformer.transform(speed.iloc[200:] * 3)
    transformer.transform(speed.iloc[300:] * 4)
    assert transformer.transform(speed.iloc[300:]).equals(expected)

"""The pipelines that * and ** build: quantiles, bounds, availability, runs and many origins at once."""

import pickle
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from most_correlated import MostCorrelated
from simulated_runs import simulated_runs
from sklearn.linear_model import Ridge
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sktime.forecasting import compose
from sktime.forecasting.naive import NaiveForecaster
from sktime.transformations.boxcox import BoxCoxTransformer, LogTransformer
from sktime.transformations.compose import Id
from sktime.transformations.difference import Differencer
from sktime.transformations.subset import ColumnSelect

import windkit
from windkit.base import capacity_parameter, forecast_origins, refitted
from windkit.base.pipelines import _rehearsal
from windkit.baselines import ELM, Climatology, Persistence, Reference
from windkit.registry import classes
from windkit.transformers import EMD, ConformalMap, MovingAverages, PowerCurve, WindVector
from windkit.weather import Runs, WithRuns

FH, ALPHA = [1, 2, 3], [0.1, 0.5, 0.9]
TRANSFORMERS = classes("transformer") | classes("selector")
FORECASTERS = {
    "elm": ELM(lags=2, windows=(), n_hidden=4, alpha=0.01),
    "reduction": compose.make_reduction(Ridge(), window_length=2),  # it has no quantiles of its own
}
elm = FORECASTERS["elm"]


@pytest.fixture
def few_origins(monkeypatch):
    monkeypatch.setattr(_rehearsal, "_ROLLED_ORIGINS", 8)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("forecaster", FORECASTERS)
@pytest.mark.parametrize("name", TRANSFORMERS)
def test_every_transformer_goes_with_every_kind_of_forecaster(name, forecaster, farm, few_origins):
    transformer, farm = TRANSFORMERS[name].create_test_instance(), farm.iloc[:127]
    y = pd.DataFrame({"wind_speed": np.hypot(farm["u100"], farm["v100"]), "power": farm["power"]})
    if transformer.get_tag("capability:inverse_transform") or transformer.get_tag("skip-inverse-transform"):
        model, X, ahead = transformer * FORECASTERS[forecaster], [None, None], None
        y = y if name == "normal-operation" else y[["wind_speed"]]
    else:
        weather, y = farm.drop(columns="power").assign(wind_speed=y["wind_speed"]), y[["power"]]
        model, X, ahead = transformer ** FORECASTERS[forecaster], [weather[:120], weather[120:124]], weather[124:]
    model.fit(y[:120], X[0], FH).update(y[120:124], X[1], update_params=False)
    loaded = pickle.loads(pickle.dumps(model))
    forecast, quantiles = model.predict(X=ahead), model.predict_quantiles(X=ahead, alpha=ALPHA)
    assert forecast.index.equals(y.index[124:]) and forecast.columns.equals(y.columns)
    assert np.isfinite(forecast).all(axis=None)
    assert (np.diff(quantiles[y.columns[0]]) >= 0).all() and np.ptp(quantiles.to_numpy()) > 0
    pd.testing.assert_frame_equal(loaded.predict_interval(X=ahead), model.predict_interval(X=ahead))


def test_pipelines_keep_sktimes_classes_and_parameter_names():
    ours = MostCorrelated() ** (EMD() * ConformalMap() * elm)
    theirs = compose.ForecastingPipeline(
        [MostCorrelated(), compose.TransformedTargetForecaster([EMD(), ConformalMap(), elm])]
    )
    assert isinstance(ours, compose.ForecastingPipeline)
    assert isinstance(ours.forecaster_, compose.TransformedTargetForecaster)
    assert (ours.get_params().keys(), repr(ours)) == (theirs.get_params().keys(), repr(theirs))


@pytest.mark.parametrize("name", ["emd", "kpca-phase-space", "wind-vector"])
def test_the_interval_covers_what_it_says(name, _airports):
    wind = _airports.loc["JFK"].asfreq("h").iloc[:5000]
    model = (windkit.create(name, **({"window": 96} if name == "emd" else {})) * ELM()).fit(wind[:3000], fh=[1, 6])
    found = forecast_origins(model, wind[3000:], None, wind.index[3000:-6], [1, 6], [0.1, 0.9])[None][:, :, 0]
    truth = np.column_stack([wind["wind_speed"].to_numpy()[3000 + h :][: len(found)] for h in (1, 6)])
    covered = ((found[..., 1] <= truth) & (truth <= found[..., 2])).sum(axis=0) / np.isfinite(truth).sum(axis=0)
    assert covered == pytest.approx(0.8, abs=0.05)


def test_a_transformer_that_loses_nothing_leaves_the_forecasters_quantiles(airports):
    piped, plain = (model.fit(airports, fh=FH) for model in (EMD(window=24, n_imfs=1) * Persistence(), Persistence()))
    for method in ("predict_quantiles", "predict_var", "predict_residuals"):
        pd.testing.assert_frame_equal(*(getattr(one, method)()[["wind_speed"]] for one in (piped, plain)), atol=0.05)


@pytest.mark.parametrize("rest", [NaiveForecaster(), Differencer() * Climatology()], ids=["refits", "updates"])
def test_other_libraries_steps_are_calibrated_on_the_true_errors(rest, monkeypatch):
    monkeypatch.setattr(_rehearsal, "_ROLLED_ORIGINS", 90)
    walk = pd.Series(100 + np.random.default_rng(0).normal(size=600).cumsum())
    width = np.diff((MovingAverages((1,)) * rest).fit(walk, fh=[1, 4]).predict_interval(coverage=0.8))[:, 0]
    assert width == pytest.approx(2 * 1.2816 * np.sqrt([1, 4]), rel=0.3)


def test_a_refit_keeps_a_rolled_calibration_until_the_series_has_grown(wind, few_origins):
    y = wind["wind_speed"]
    first = (ConformalMap() * NaiveForecaster()).fit(y[:200], fh=[1])
    assert refitted(first, y[:240], None, [1])._held_out is first._held_out
    for other in (y[:260], y[:190]):
        assert refitted(first, other, None, [1])._held_out is not first._held_out


def test_the_selections_error_is_in_the_interval():
    rng = np.random.default_rng(0)
    y, X = pd.Series(rng.normal(10, 1, 150)), pd.DataFrame(rng.normal(size=(151, 3000))).add_prefix("x")
    model = (MostCorrelated(30) ** ELM(1, (), 0, alpha=1e-3)).fit(y, X[:150], fh=[1])
    chosen = X[list(model.steps_[0][1].selected_)][150:]
    assert np.ptp(model.predict_interval(X=X[150:], coverage=0.8)) > 2.4  # the noise alone needs 2.56
    assert np.ptp(model.forecaster_.predict_interval(X=chosen, coverage=0.8)) < 2.2


@pytest.mark.parametrize("chosen", [["u100"], [True, False], [2], []], ids=repr)
def test_a_selectors_wrong_answer_is_named(chosen, farm, monkeypatch):
    monkeypatch.setattr(MostCorrelated, "_select", lambda *_: chosen)
    with pytest.raises(ValueError, match="positions of the chosen columns, from 0 to 1"):
        MostCorrelated().fit(farm[["u100", "v100"]], farm["power"])


def test_asking_for_other_horizons_changes_nothing(wind):
    model = (WindVector() * elm).fit(wind, fh=[1, 2])
    first = deepcopy(model).predict_quantiles()
    pd.testing.assert_frame_equal(model.predict_quantiles(range(1, 7))[:2], first)
    pd.testing.assert_frame_equal(model.predict_quantiles([1, 2]), first)


@pytest.mark.parametrize(
    "build",
    [
        lambda t: t**elm,
        lambda t: (Id() + t) ** elm,
        lambda t: (t + WindVector()) ** elm,
        lambda t: compose.ForecastingPipeline([t, elm]),
    ],
    ids=["alone", "their union", "our union", "their pipeline"],
)
def test_a_forecast_leaves_the_transformers_memory(build, farm):
    y, X = farm["power"][:200], farm[["u100", "v100"]][:206]
    model = build(MovingAverages((6,))).fit(y, X[:200], fh=[3, 6])
    first = model.predict(X=X.iloc[[202, 205]])
    model.predict(X=3 * X[200:])
    pd.testing.assert_series_equal(model.predict(X=X.iloc[[202, 205]]), first)


def test_capacity_bounds_the_targets_own_scale(farm):
    y = farm["power"] * 1000
    free, capped = ((ConformalMap() * Persistence(cap)).fit(y[: y.argmax() + 1], fh=[1]) for cap in (None, 0.9))
    assert free.predict().item() == pytest.approx(y.max())
    assert capped.predict().item() == capped.predict_quantiles().max(axis=None) == 0.9
    assert capacity_parameter(WindVector() ** (EMD() * elm)) == "TransformedTargetForecaster__ELM__capacity"


@pytest.mark.parametrize("operator", ["*", "**"])
@pytest.mark.parametrize("forecaster", [Persistence(capacity=1.0), NaiveForecaster()], ids=repr)
def test_availability_scales_the_targets_own_scale(operator, forecaster, farm, few_origins):
    y = farm["power"][:200] / farm["power"].max()
    X = pd.DataFrame({"available": 1.0}, farm.index[:203])
    X.iloc[-4:, 0], y.iloc[-1] = [0.5, 1, 0.25, 0], 0.4
    model = ConformalMap() * forecaster if operator == "*" else ConformalMap() ** forecaster
    assert model.fit(y, X[:200], FH).predict(X=X[200:]).tolist() == pytest.approx([0.8, 0.2, 0])
    assert (model.predict_quantiles(X=X[200:]).max(axis=1) <= X["available"][200:]).all()
    with pytest.raises(ValueError, match="'available' ends before"):
        model.predict(X=X[200:202])


@pytest.mark.parametrize(
    ("model", "with_runs"),
    [
        (EMD(window=24, n_imfs=2) * elm, True),
        (MostCorrelated(2) ** (MovingAverages((1, 3)) * elm), True),
        ((MovingAverages((3,)) + WindVector()) ** elm, False),
    ],
    ids=["target", "selector", "predictors"],
)
def test_many_origins_at_once_equal_one_by_one_and_see_no_later_run(model, with_runs, farm):
    y, weather = farm["power"][:320].mask(np.isin(np.arange(320), [303, 304])), farm.drop(columns="power")[:340]
    frame = simulated_runs(weather)
    model = model.clone().fit(y[:300], Runs(frame) if with_runs else weather[:300], FH)
    before = pickle.dumps(model.steps_)
    together = forecast_origins(
        model, y[300:], Runs(frame) if with_runs else weather[300:], y.index[300:308], FH, ALPHA
    )
    assert pickle.dumps(model.steps_) == before
    for k, stamp in enumerate(y.index[300:308]):
        late = frame.index.get_level_values("issued") + pd.Timedelta("6h") > stamp
        X = Runs(frame + 50 * late[:, None]) if with_runs else weather[300 + k : 304 + k]
        model.update(y[[stamp]], X if with_runs else X[:1], update_params=False)
        X = X if with_runs else X[1:]
        one = np.column_stack([model.predict(X=X), model.predict_quantiles(X=X, alpha=ALPHA)])
        assert one == pytest.approx(together[None][k, :, 0], abs=1e-7)


def test_what_could_see_the_future_goes_one_origin_at_a_time(farm):
    y, runs = farm["power"][:100], Runs(simulated_runs(farm[["u100", "v100"]][:120]))
    for model in (EMD(causal=False) * elm, ConformalMap() * NaiveForecaster(), Differencer() * (ConformalMap() * elm)):
        assert forecast_origins(model.fit(y[:90], fh=[1]), y[90:], None, y.index[90:], [1]) is None
    with pytest.raises(TypeError, match="WithRuns"):
        (MovingAverages() ** elm).fit(y, runs)
    assert np.isfinite(WithRuns(MovingAverages() ** elm, runs).fit(y, fh=FH).predict_interval()).all(axis=None)


def test_missing_rows_and_sites_reach_a_forecaster_that_cannot_take_them(airports, few_origins):
    speed = airports["wind_speed"].groupby(level="site").head(80).drop(airports.index[[20, 21]])
    model = (ConformalMap() * FORECASTERS["reduction"]).fit(speed, fh=[1])
    assert model.predict().name == "wind_speed"
    assert np.isfinite(model.predict_interval()).to_numpy().sum() == 6


def test_transformers_after_the_forecaster_map_the_quantiles(wind):
    speed, curve = wind["wind_speed"], PowerCurve({3: 0.0, 13: 2.0, 25: 2.0})
    model = (ConformalMap() * Reference()).fit(speed, fh=FH)
    doubled = (model * LogTransformer(offset=1)).fit(speed, fh=FH)
    assert doubled.predict_interval().to_numpy() == pytest.approx(np.log1p(model.predict_interval().to_numpy()))
    expected = curve.after(model).fit(speed, fh=FH).predict_quantiles()
    for power in (model * curve, ConformalMap() * (Reference() * curve), MovingAverages() ** (model * curve)):
        pd.testing.assert_frame_equal(power.fit(speed, fh=FH).predict_quantiles(), expected)


def test_steps_that_change_the_form_of_y_still_forecast(wind):
    model = (ColumnSelect("wind_speed") * (ConformalMap() * Persistence())).fit(wind, fh=[1])
    assert model.predict().iloc[0].to_dict() == pytest.approx({"wind_speed": wind["wind_speed"].iloc[-1]})
    with pytest.raises(ValueError, match="drop or add columns"):
        model.predict_interval()
    with pytest.raises(NotImplementedError, match=r"no inverse.*\*\*"):
        (MovingAverages((3,)) * elm).fit(wind)


@pytest.mark.parametrize(
    "model",
    [
        StandardScaler() * Persistence(),
        MinMaxScaler((0, 100)) * Persistence(),
        Differencer() * (WindVector() * NaiveForecaster()),
        compose.TransformedTargetForecaster([MinMaxScaler(), Persistence()]),
        compose.TransformedTargetForecaster([StandardScaler(), WindVector(), NaiveForecaster()]),
    ],
    ids=range(5),
)
def test_a_rescaled_direction_is_refused(model, wind):
    with pytest.raises(ValueError, match=r"'wind_direction'.*wind-vector"):
        model.fit(wind.ffill(), fh=[1])


def test_a_scaler_behind_the_wind_vector_is_right(wind):
    forecast = (WindVector() * StandardScaler() * Persistence()).fit(wind.ffill(), fh=[1]).predict()
    assert forecast.iloc[0].tolist() == pytest.approx(wind.ffill().iloc[-1].tolist())


def test_the_wind_vector_lets_an_ensemble_average_round_north(wind):
    wind = wind[:60].assign(wind_speed=5.0, wind_direction=[8.0] * 59 + [356.0])
    wind.iloc[20] = np.nan  # sktime's ensembles take no gaps, whatever their members do
    both = compose.EnsembleForecaster([("last", Persistence()), ("mean", Climatology())])
    assert (WindVector() * both).fit(wind, fh=[1]).predict()["wind_direction"].item() == pytest.approx(2, abs=0.2)


def test_other_libraries_transformers_alone_map_the_forecasters_distribution(wind):
    y = wind["wind_speed"].ffill() + 1
    model, inner = (LogTransformer() * elm).fit(y, fh=FH), elm.clone().fit(np.log(y), fh=FH)
    expected = np.exp(inner.predict_quantiles(alpha=ALPHA))
    pd.testing.assert_frame_equal(model.predict_proba().quantile(ALPHA), expected, check_freq=False)
    with pytest.raises(NotImplementedError, match="covariances"):
        model.predict_var(cov=True)
    with pytest.raises(ValueError, match="another scale"):
        (BoxCoxTransformer() * elm).fit(y.rename("power"), pd.DataFrame({"available": 30.0}, y.index))

"""The plots show the numbers that they are given."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import windkit
from windkit import plots


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_the_fan_follows_the_history(airports):
    result = windkit.forecast(airports, model="reference", horizon=6, quantiles=[0.1, 0.5, 0.9])
    ax = plots.plot_forecast(result, airports, site="JFK")
    own = result.forecasts.query("site == 'JFK'")
    observed, persistence, forecast = (line.get_ydata() for line in ax.lines)
    assert observed[-1] == persistence[0] == airports.loc["JFK", "wind_speed"].iloc[-1]
    assert list(forecast) == own["wind_speed"].tolist()
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {*own["wind_speed_q10"], *own["wind_speed_q90"]}
    with pytest.raises(ValueError, match="Choose a site"):
        plots.plot_forecast(result)


def test_the_rose_points_to_where_the_wind_comes_from():
    wind = pd.DataFrame({"wind_speed": [5, 9, 5, 0, np.nan], "wind_direction": [355, 5, 90, 180, 270]})
    ax = plots.plot_wind_rose(wind)
    heights = np.array([[bar.get_height() for bar in ring] for ring in ax.containers]).sum(axis=0)
    assert heights.tolist() == [0.5, 0, 0, 0.25, *[0] * 8]
    assert (ax.get_theta_direction(), ax.get_theta_offset()) == (-1, np.pi / 2)
    assert ax.get_xlabel().startswith("calm 25.0%")


def test_backtest_plots_take_any_label(wind):
    label = r"_$\frac$"
    result = windkit.backtest({label: "climatology"}, wind, horizon=3, step=9)
    by_horizon = result.scores_by("horizon").loc[label]
    for plot, column in ((plots.plot_skill, "skill"), (plots.plot_calibration, "coverage")):
        ax = plot(result)
        assert list(ax.lines[2].get_ydata()) == by_horizon[column].tolist()
        assert "frac" in ax.get_legend().get_texts()[2].get_text()
        ax.figure.savefig(io.BytesIO(), dpi=20)
    assert plots.plot_observed(result, label).collections[0].get_array().sum() == result.scores.loc[label, "n"]


def test_components_share_one_scale(wind):
    axes = plots.plot_components(windkit.create("emd", n_imfs=2).fit_transform(wind))
    assert [ax.get_ylabel() for ax in axes] == ["sum", "imf1", "imf2", "residue"]
    assert axes[0].lines[0].get_ydata() == pytest.approx(wind["wind_speed"].to_numpy(), nan_ok=True)
    assert np.ptp([np.ptp(ax.get_ylim()) for ax in axes]) < 1e-9

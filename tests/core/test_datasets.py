from importlib.resources import files

import numpy as np

from windkit.datasets import load_airports, load_wind_farm


def test_airports():
    wind = load_airports()
    assert wind.index.names == ["site", "time"]
    assert wind.groupby(level="site").size().to_dict() == {"EWR": 8730, "JFK": 8730, "LGA": 8730}
    assert 0 == wind["wind_speed"].min() < 4 < wind["wind_speed"].mean() < wind["wind_speed"].max() < 25
    assert wind.loc[wind["wind_speed"] == 0, "wind_direction"].isna().all()
    assert wind["wind_direction"].dropna().between(0, 359).all()


def test_wind_farm_power_follows_its_weather():
    farm = load_wind_farm()
    assert (len(farm), farm.index.freqstr, str(farm.index.tz)) == (17520, "h", "UTC")
    assert farm["power"].between(-0.1, 8.2).all()
    assert farm["power"].corr(np.hypot(farm["u100"], farm["v100"])) > 0.8


def test_the_data_are_small_and_credited():
    folder = files("windkit.datasets") / "data"
    assert sum(len(path.read_bytes()) for path in folder.iterdir()) < 2e6
    credits = (folder / "CREDITS.md").read_text(encoding="utf-8")
    assert all(path.name in credits for path in folder.iterdir() if path.name.endswith(".gz"))

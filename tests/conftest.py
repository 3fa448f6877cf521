import os

# Each test worker has a core. BLAS threads on top of that only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")

import pytest
from hypothesis import settings

from windkit.datasets import load_airports, load_wind_farm

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def _airports():
    return load_airports()


@pytest.fixture(scope="session")
def _farm():
    return load_wind_farm()


@pytest.fixture
def airports(_airports):
    """The first 400 hours at each airport."""
    return _airports.groupby(level="site").head(400).copy()


@pytest.fixture
def wind(airports):
    """400 hours of speed and direction, with calms and a few gaps."""
    return airports.loc["JFK"].asfreq("h")


@pytest.fixture
def farm(_farm):
    """600 hours of power and weather."""
    return _farm.iloc[:600].copy()


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run all of sktime's checks on every forecaster")

"""Forecasters that bundle a search with a regressor."""

from windkit_cro._base import SearchForecaster
from windkit_cro._selectors import Evolutionary


class CROELM(SearchForecaster):
    """An ELM on the few weather predictors that a coral reefs search chooses.

    The candidates are the columns of ``X``, the speed and direction of its wind vectors, and a moving average
    of each. Only the chosen ones are needed at forecast time. Without ``X``, the candidates are lags and
    moving averages of ``y``. Each site and each column of ``y`` has its own search; see `get_search`.

    Parameters
    ----------
    n_features : int, default=9
        How many predictors to choose.
    n_evaluations : int, optional
        The search's budget. By default 10 sets per candidate, from 300 to 4,000.
    regressor : {"elm", "linear", "svr"} or scikit-learn regressor, optional
        What is fitted to the chosen predictors. By default an ELM, or a linear model in `CROLR`.
    search : dict, optional
        Further parameters of the selector, such as ``{"judge": "linear", "reef_size": 100}``.
    smoothing : int, default=8
        The length in steps of the trailing mean of each column of ``X``. 1 offers no means.
    correct : bool, default=True
        With ``X``, add the share of the latest errors that usually lasts until each horizon.
    lags : int, default=24
        Without ``X``, how many of the latest values are candidates.
    windows : tuple of int, default=(3, 6, 12, 24, 72, 168)
        Without ``X``, the lengths of the trailing means that are candidates.
    time_of_day : bool, default=True
        Give the regressor the time of day as well.
    progress : bool, default=False
        Show each search's progress on standard error.
    capacity : float, optional
        An upper bound for forecasts and quantiles, in the unit of ``y``.
    random_state : int, RandomState or None, default=0

    Examples
    --------
    >>> from windkit.datasets import load_wind_farm
    >>> from windkit_cro import CROELM
    >>> farm = load_wind_farm().iloc[:500]
    >>> power, weather = farm["power"].iloc[:-3], farm.drop(columns="power")
    >>> CROELM(n_features=1).fit(power, weather, fh=[1, 2, 3]).get_search().selected
    ('wind_speed100',)
    """


class EAELM(SearchForecaster):
    """An ELM on the few weather predictors that an evolutionary search chooses.

    The parameters are those of `CROELM`; ``search`` takes those of `Evolutionary`.

    Examples
    --------
    >>> from windkit_cro import EAELM
    >>> EAELM(search={"population_size": 50})
    EAELM(search={'population_size': 50})
    """

    role = "variant"
    _selector_class = Evolutionary


class CROLR(SearchForecaster):
    """Linear regression on the few weather predictors that a coral reefs search chooses for it.

    The parameters are those of `CROELM`.

    Examples
    --------
    >>> from windkit_cro import CROLR
    >>> CROLR(regressor="svr")
    CROLR(regressor='svr')
    """

    role = "variant"
    _judge = "linear"

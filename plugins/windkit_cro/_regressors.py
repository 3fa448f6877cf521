"""The regressor that is fitted to the chosen predictors."""

from typing import Any

import numpy as np
from sklearn.compose import TransformedTargetRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from windkit.learners import ELMRegressor, fit_outputs
from windkit_cro._judges import seeded

REGRESSORS = ("elm", "linear", "svr")
_TUNING_ROWS = 900


def fit_regressors(regressor: Any, inputs: np.ndarray, targets: np.ndarray, seed: int) -> list[Any]:
    """Fit a named or given regressor, as `windkit.learners.fit_outputs` does."""
    if regressor == "svr":
        regressor = tuned_svr(inputs, targets[:, 0])
    elif isinstance(regressor, str):
        regressor = ELMRegressor(n_hidden=200 if regressor == "elm" else 0, random_state=seed)
    return fit_outputs(seeded(regressor, seed), inputs, targets)


def tuned_svr(inputs: np.ndarray, target: np.ndarray) -> TransformedTargetRegressor:
    """Return an unfitted SVR on standardised data, tuned by a grid search on a reduced set (section 5.4)."""
    svr = TransformedTargetRegressor(
        make_pipeline(StandardScaler(), SVR(epsilon=0.2)), transformer=StandardScaler(), check_inverse=False
    )
    rows = np.flatnonzero(~np.isnan(target))
    if len(rows) < 30:  # too few to tell settings apart
        return svr
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, _TUNING_ROWS).astype(int))]
    grid = {"regressor__svr__C": [0.3, 1, 3], "regressor__svr__gamma": np.array([0.1, 0.3, 1]) / inputs.shape[1]}
    search = GridSearchCV(svr, grid, scoring="neg_mean_squared_error", cv=3, refit=False)
    return svr.set_params(**search.fit(inputs[rows], target[rows]).best_params_)

"""Compare forecasts from many origins at once with those from update and predict."""

from copy import deepcopy

import numpy as np
import pandas as pd

from windkit.base import forecast_origins

ALPHA = [0.1, 0.9]


def assert_both_ways_agree(model, y, X, n_fitted, checked, steps=(1, 2, 3, 6)):
    """Fit to the first times of ``y``, forecast from all later ones at once, and check those at these positions."""
    stamps = y.index.get_level_values(-1)
    times = stamps.unique().sort_values()
    model.fit(y[stamps < times[n_fitted]], X, list(steps))
    origins = times[n_fitted - 1 : max(checked) + 1]
    fast = forecast_origins(model, y[stamps >= times[n_fitted]], X, origins, steps, ALPHA)
    for row in checked:
        plain = deepcopy(model).update(y[stamps <= times[row]], X, update_params=False)
        point, quantiles = pd.DataFrame(plain.predict(X=X)), plain.predict_quantiles(X=X, alpha=ALPHA)
        for site, found in fast.items():
            found, own = found[row + 1 - n_fitted], slice(None) if site is None else site
            np.testing.assert_allclose(found[..., 0], point.loc[own], rtol=1e-6, atol=1e-6)
            np.testing.assert_allclose(found[..., 1:].reshape(len(steps), -1), quantiles.loc[own], rtol=1e-6, atol=1e-6)

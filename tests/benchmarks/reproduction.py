"""What the reproductions of the papers' tables share: one fit, and a forecast from every test origin."""

import warnings

import numpy as np
import pandas as pd

from windkit.base import History
from windkit.base._table import Table
from windkit.learners import ExtrapolationWarning


class Experiment:
    """Series by site, of which the first ``n_train`` rows are learned from.

    With ``causal=False``, a model's EMD runs once over training and test rows together, and so sees the
    future. No forecaster can do that through ``fit``, which is never given the test rows; so this class
    calls the steps behind it. Nothing else differs, and the causal forecasts equal those of ``predict``.
    """

    def __init__(self, sites, n_train, horizons, *, causal=True):
        self.horizons, self.causal = np.array(horizons), causal
        self.whole = {name: History(Table.of(pd.DataFrame(y)), site=name) for name, y in sites.items()}
        self.training = {
            name: History(h._y.head(n_train), site=name) if causal else h.without_targets(np.arange(len(h)) >= n_train)
            for name, h in self.whole.items()
        }
        self.origins = {
            name: h.origins[(h.origins >= n_train - 1) & (h.origins + min(horizons) < len(h))]
            for name, h in self.whole.items()
        }

    def observed(self, site):
        """Return what happened, of shape (origins, horizons, columns), with NaN where unknown."""
        history = self.whole[site]
        return history.future(self.origins[site], self.horizons, history.values)

    def forecasts(self, model, together=False):
        """Return each site's forecasts, shaped like `observed`, from one fit to each site or to all."""
        model = model.clone()
        if not self.causal:
            whole_series = model._emd().set_params(causal=False)
            model._emd = lambda: whole_series
        results = {}
        for group in [self.training] if together else [{name: h} for name, h in self.training.items()]:
            origins = {name: self.origins[name] for name in group}
            fitted = model._learn_sites(group, self.horizons)
            with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):  # a paper's settings
                found = model._forecast_sites(fitted, self.whole, origins, self.horizons)
            for name, channels in found.items():
                signed = (group[name].values[: origins[name][0] + 1] < 0).any(axis=0)
                results[name] = np.maximum(group[name].channels.decode(channels), np.where(signed, -np.inf, 0))
        return results


def score(metric, observed, forecast):
    """Apply one of windkit's metrics to two 1-D arrays."""
    return metric(pd.Series(observed), pd.Series(forecast))

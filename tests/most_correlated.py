"""A selector as small as a user would write one."""

import numpy as np

from windkit.base import FeatureSelector


class MostCorrelated(FeatureSelector):
    def __init__(self, n_features=1, random_state=0):
        self.n_features = n_features
        self.random_state = random_state
        super().__init__()

    def _select(self, X, y):
        return np.argsort(-np.abs(np.corrcoef(X.T, y)[-1, :-1]))[: self.n_features]

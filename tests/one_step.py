"""A path model, looked at one horizon at a time."""

import numpy as np


class OneStep:
    def __init__(self, model, training, horizon, seed=0):
        self.fitted = model.fit_path(training, (horizon,), np.random.default_rng(seed))

    def forecast(self, history, origins):
        return self.fitted.forecast(history, origins).with_each(lambda values: values[:, 0])

    def __getattr__(self, name):
        return getattr(self.fitted, name)

"""Fit with scikit-learn, ship as plain arrays."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from restbeat.analysis.models import Network
from restbeat.dsp import Floats, Ints


def fit_network(
    features: Floats, labels: Ints, hidden: tuple[int, ...], passes: int, decay: float, batch: int = 512, seed: int = 0
) -> Network:
    mean, spread = features.mean(axis=0, dtype=np.float64), features.std(axis=0, dtype=np.float64) + 1e-6
    standard = ((features - mean) / spread).astype(np.float32)
    model = MLPClassifier(hidden, alpha=decay, batch_size=batch, random_state=seed, learning_rate_init=3e-3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for done in range(passes):
            model.partial_fit(standard, labels, classes=np.unique(labels))
            model._optimizer.learning_rate_init = 3e-3 * (1 - (done + 1) / passes) + 1e-4
    layers = list(zip(model.coefs_, model.intercepts_, strict=True))
    weights, bias = layers[0]
    layers[0] = (weights / spread[:, None], bias - (mean / spread) @ weights)  # takes raw features
    return Network(tuple(layers))

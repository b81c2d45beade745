"""Fit with scikit-learn, ship as plain arrays."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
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
    return _taking_raw_features(list(zip(model.coefs_, model.intercepts_, strict=True)), mean, spread)


def fit_linear(features: Floats, labels: Ints, strength: float) -> Network:
    """A logistic regression; a smaller `strength` holds the weights closer to zero."""
    mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-6
    model = LogisticRegression(C=strength, max_iter=500).fit((features - mean) / spread, labels)
    return _taking_raw_features([(model.coef_.T, model.intercept_)], mean, spread)


def _taking_raw_features(layers: list[tuple[Floats, Floats]], mean: Floats, spread: Floats) -> Network:
    (weights, bias), *rest = layers
    return Network(((weights / spread[:, None], bias - (mean / spread) @ weights), *rest))

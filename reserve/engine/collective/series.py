"""The composition of two generating functions."""

from math import factorial

import numpy as np

from reserve.engine.arrays import Floats


def compose(outer: Floats, inner: Floats) -> Floats:
    """Derivatives 1, 2, 3... of f(g(t)) at zero, from those of f and g, where g(0) = 0."""
    factorials = np.array([factorial(k) for k in range(1, len(inner) + 1)])
    g = np.append(0.0, inner / factorials)
    total, power = np.zeros(len(g)), np.ones(1)
    for k in range(len(inner)):
        power = np.convolve(power, g)[: len(g)]
        total += outer[k] / factorials[k] * power
    return np.asarray(total[1:] * factorials)

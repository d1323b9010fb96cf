"""The Cornish-Fisher series. Two cumulants give the normal, and three the normal-power."""

from dataclasses import dataclass
from functools import cached_property
from math import erfc, exp, inf, pi, sqrt
from statistics import NormalDist

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.cumulants import gammas
from reserve.engine.distribution import Distribution

# Bowers' (1), and Abramowitz and Stegun's 26.2.49 for the sixth cumulant. Each term has the highest
# cumulant of its bracket, the powers of gamma 1 to 4, a divisor, and multiples of He0 to He5.
_TERMS = (
    (2, (0, 0, 0, 0), 1, (0, 1, 0, 0, 0, 0)),
    (3, (1, 0, 0, 0), 6, (0, 0, 1, 0, 0, 0)),
    (4, (0, 1, 0, 0), 24, (0, 0, 0, 1, 0, 0)),
    (4, (2, 0, 0, 0), -36, (0, 1, 0, 2, 0, 0)),
    (5, (0, 0, 1, 0), 120, (0, 0, 0, 0, 1, 0)),
    (5, (1, 1, 0, 0), -24, (0, 0, 1, 0, 1, 0)),
    (5, (3, 0, 0, 0), 324, (0, 0, 19, 0, 12, 0)),
    (6, (0, 0, 0, 1), 720, (0, 0, 0, 0, 0, 1)),
    (6, (0, 2, 0, 0), -384, (0, 2, 0, 6, 0, 3)),
    (6, (1, 0, 1, 0), -180, (0, 0, 0, 3, 0, 2)),
    (6, (2, 1, 0, 0), 288, (0, 8, 0, 37, 0, 14)),
    (6, (4, 0, 0, 0), -7776, (0, 227, 0, 832, 0, 252)),
)
# Row n holds He(n) in falling powers of z.
_HERMITE = np.array(
    [
        [0, 0, 0, 0, 0, 1],
        [0, 0, 0, 0, 1, 0],
        [0, 0, 0, 1, 0, -1],
        [0, 0, 1, 0, -3, 0],
        [0, 1, 0, -6, 0, 3],
        [1, 0, -10, 0, 15, 0],
    ],
    dtype=float,
)
_FAR = 12.0  # no normal probability lies beyond this
_NORMAL = NormalDist()


def _hermite_multiples(gamma: Floats, order: int) -> Floats:
    total = np.zeros((len(_HERMITE), *gamma.shape[1:]))
    for highest, exponents, divisor, multiples in _TERMS:
        if highest <= order:
            factors = [gamma[r] ** power for r, power in enumerate(exponents) if power]
            total += (
                np.multiply.outer(multiples, np.prod([1 + 0 * total[0], *factors], 0)) / divisor
            )
    return total


def deviate(z: Floats, gamma: Floats, order: int) -> Floats:
    """Bowers' x for each normal deviate z, where gamma[r] holds each one's gamma r + 1."""
    at_z = np.array([np.polyval(polynomial, z) for polynomial in _HERMITE])
    return np.asarray((_hermite_multiples(gamma, order) * at_z).sum(axis=0))


@dataclass(frozen=True, eq=False)
class CornishFisher(Distribution):
    cumulants: Floats
    order: int

    @cached_property
    def _multiples(self) -> Floats:
        multiples = _hermite_multiples(gammas(self.cumulants), self.order) * sqrt(self.cumulants[1])
        multiples[0] += self.cumulants[0]
        return multiples

    @cached_property
    def _cost(self) -> Floats:
        """The cost as a polynomial in the normal deviate."""
        return np.asarray(self._multiples @ _HERMITE)

    def quantile(self, confidence: float) -> float:
        return float(np.polyval(self._cost, _NORMAL.inv_cdf(confidence)))

    def tail_value(self, confidence: float) -> float:
        return self._mean_above(_NORMAL.inv_cdf(confidence)) / (1 - confidence)

    def cdf(self, fund: float) -> float:
        return _normal_above(-self._deviate_of(fund))

    def stop_loss(self, retention: float) -> float:
        z = self._deviate_of(retention)
        return max(self._mean_above(z) - retention * _normal_above(z), 0.0)

    def rises(self, lowest: float, highest: float) -> bool:
        """Whether reserves rise with confidence, from the median or `lowest` up to `highest`."""
        start, end = min(_NORMAL.inv_cdf(lowest), 0), max(_NORMAL.inv_cdf(highest), 0)
        slopes = np.polyval(np.polyder(self._cost), np.linspace(start, end, 400))
        return bool((slopes > 0).all()) and self.tail_value(highest) >= self.quantile(highest)

    def _mean_above(self, z: float) -> float:
        """E[cost; Z > z]. The integral of He(n) phi from z up is He(n-1)(z) phi(z)."""
        density = exp(-(z**2) / 2) / sqrt(2 * pi)
        lowered = np.polyval(self._multiples[1:] @ _HERMITE[:-1], z) if density else 0.0
        return float(self._multiples[0] * _normal_above(z) + density * lowered)

    def _deviate_of(self, fund: float) -> float:
        """Where the series rises through this fund, nearest to the median."""
        z = np.linspace(-_FAR, _FAR, 4801)
        short = np.polyval(self._cost, z) <= fund
        crossings = np.flatnonzero(short[:-1] & ~short[1:])
        if not len(crossings):
            return inf if short[len(z) // 2] else -inf
        nearest = crossings[np.abs(z[crossings]).argmin()]
        low, high = z[nearest : nearest + 2]
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if np.polyval(self._cost, middle) <= fund else (low, middle)
        return float(low)


def _normal_above(z: float) -> float:
    return erfc(z / sqrt(2)) / 2

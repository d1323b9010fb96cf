"""Polynomials orthogonal over the whole points x, y >= 0, x + y < n: Joseph's Appendix 1.

A polynomial is a square array whose [i, j] is the coefficient of x^i y^j.
"""

from dataclasses import dataclass
from math import comb, factorial

import numpy as np
from numpy.polynomial.polynomial import polyfromroots, polyval2d

from reserve.engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class Triangle:
    """Its points, and the weight of each: 1, or 1 / (x + y + 1)."""

    x: Floats
    y: Floats
    weights: Floats

    @classmethod
    def of(cls, n: int, weighted: bool) -> "Triangle":
        x, y = np.indices((n, n), dtype=float)
        x, y = x[x + y < n], y[x + y < n]
        return cls(x, y, 1 / (x + y + 1) if weighted else np.ones(len(x)))

    def values(self, polynomial: Floats) -> Floats:
        return np.asarray(polyval2d(self.x, self.y, polynomial))

    def product(self, first: Floats, second: Floats) -> float:
        return float(self.weights @ (self.values(first) * self.values(second)))

    def polynomials(self, order: int) -> dict[tuple[int, int], Floats]:
        """P[r, s] = U(r) V(x + y) for r <= s <= order < n, with V of degree s - r.

        Different r are orthogonal along every diagonal, so whatever the weights only those with
        the same r need to be made so. V's leading term is that of (3), which gives his
        unweighted polynomials exactly, and his weighted ones up to a constant factor.
        """
        found: dict[tuple[int, int], Floats] = {}
        for r in range(order + 1):
            start = _along_diagonals(r, order)
            for s in range(r, order + 1):
                polynomial = comb(2 * s + 1, s - r) / factorial(s - r) * start
                for lower in (found[r, earlier] for earlier in range(r, s)):
                    polynomial -= (
                        self.product(polynomial, lower) / self.product(lower, lower) * lower
                    )
                found[r, s] = polynomial
                start = np.roll(start, 1, axis=0) + np.roll(start, 1, axis=1)  # times x + y
        return found


def _along_diagonals(r: int, order: int) -> Floats:
    """U(r), the sum over k of (-1)^k C(r, k) C(x, r - k) C(y, k) (1)."""

    def choose(k: int) -> Floats:
        falling = np.pad(polyfromroots(np.arange(k)), (0, order - k))
        return np.asarray(falling / factorial(k), dtype=float)

    parts = [(-1) ** k * comb(r, k) * np.outer(choose(r - k), choose(k)) for k in range(r + 1)]
    return np.asarray(np.sum(parts, axis=0))

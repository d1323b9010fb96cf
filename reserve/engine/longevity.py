"""One lognormal factor, exp(sigma z - sigma^2 / 2), on everyone's force of mortality."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, hypot, log, log1p, pi, sqrt

import numpy as np

from reserve.engine.arrays import Floats

_REACH = 7.0  # of z
_MOST_LEVELS = 4001
_MOST_GAUSS_LEVELS = 17  # any more would lie beyond the reach


@dataclass(frozen=True, eq=False)
class Longevity:
    """Lives are valued at a few `forces`, and interpolated to as many levels of z as they need.

    Level l has probability weights[l]; a quantity's value there is blend[l] @ (its values at the
    forces). A mixture over the few forces themselves would be a comb, with the wrong quantiles.
    """

    sigma: float
    z: Floats
    weights: Floats
    # The spacing of the levels, in standard deviations, when they are too few to merge unaided.
    gap: float = 0.0

    @classmethod
    def of(cls, sd: float) -> "Longevity":
        """With levels enough for the moments of any block."""
        if sd < 1e-12:
            return cls(0.0, np.zeros(1), np.ones(1))
        return cls(sqrt(log1p(sd**2)), *_even_levels(41))

    def for_deaths(self, deaths: float) -> "Longevity":
        """With levels enough for every probability of a cost that turns on so many deaths.

        A death tells at most sigma^2 about z (its Fisher information), so no probability can
        change much between levels 1 / sqrt(1 + information) apart.
        """
        if not self.sigma:
            return self
        information = (deaths + 4) * self.sigma**2
        nodes = ceil(log(1e8) / log1p(2 / information))
        if nodes <= _MOST_GAUSS_LEVELS:
            z, weights = np.polynomial.hermite_e.hermegauss(max(nodes, 3))
            return replace(self, z=z, weights=weights / weights.sum())
        needed = ceil(2 * _REACH * max(2.0, sqrt(1 + information))) + 1
        z, weights = _even_levels(min(needed, _MOST_LEVELS))
        gap = float(z[1] - z[0]) if needed > _MOST_LEVELS else 0.0
        return replace(self, z=z, weights=weights, gap=gap)

    @cached_property
    def _angles(self) -> Floats:
        """Of the Chebyshev points. Survival exp(-H e^(sigma z)) stays bounded for |Im z| below
        pi / (2 sigma), which sets how many it takes to interpolate."""
        points = 1
        if self.sigma:
            width = pi / 2 / (self.sigma * _REACH)
            points = max(4, ceil(log(1e7) / log(width + hypot(1, width))))
        return pi * (np.arange(float(points)) + 0.5) / points

    @property
    def forces(self) -> tuple[float, ...]:
        return tuple(np.exp(self.sigma * _REACH * np.cos(self._angles) - self.sigma**2 / 2))

    @cached_property
    def blend(self) -> Floats:
        degrees = np.arange(len(self._angles))
        at_levels = np.cos(np.arccos(self.z / _REACH)[:, None] * degrees)
        return np.asarray(at_levels @ np.linalg.inv(np.cos(self._angles[:, None] * degrees)))

    @cached_property
    def mean_weights(self) -> Floats:
        """E f = mean_weights @ (f at the forces)."""
        return self.weights @ self.blend

    @cached_property
    def product_weights(self) -> Floats:
        """E f g = (f at the forces) @ product_weights @ (g at the forces)."""
        return self.blend.T @ (self.weights[:, None] * self.blend)


def _even_levels(number: int) -> tuple[Floats, Floats]:
    z = np.linspace(-_REACH, _REACH, number)
    density = np.exp(-(z**2) / 2)
    return z, density / density.sum()

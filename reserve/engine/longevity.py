"""One lognormal factor on everyone's force of mortality."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, hypot, log, log1p, pi, sqrt

import numpy as np

from reserve.engine.arrays import Floats

_REACH = 7.0  # standard deviations of the factor's logarithm
_MOST_LEVELS = 4001


@dataclass(frozen=True, eq=False)
class Longevity:
    """Lives are valued at a few `forces`, and interpolated to as many levels as they need.

    Level l has probability weights[l]; a quantity's value there is blend[l] @ (its values at the
    forces). A mixture over the few forces themselves would be a comb, with the wrong quantiles.
    """

    forces: tuple[float, ...]
    weights: Floats
    blend: Floats
    # The spacing of the levels, in standard deviations, when they are too few to merge unaided.
    gap: float = 0.0

    @classmethod
    def of(cls, sd: float, lives: float) -> "Longevity":
        if sd < 1e-12:
            return cls((1.0,), np.ones(1), np.ones((1, 1)))
        sigma = sqrt(log1p(sd**2))
        # Survival exp(-H e^(sigma z)) stays bounded for |Im z| < pi / (2 sigma), which sets how
        # fast interpolation at Chebyshev points converges.
        width = pi / 2 / (sigma * _REACH)
        points = max(4, ceil(log(1e7) / log(width + hypot(1, width))))
        angles = pi * (np.arange(points) + 0.5) / points
        forces = np.exp(sigma * _REACH * np.cos(angles) - sigma**2 / 2)
        # A life tells at most sigma^2 about z (its Fisher information), so no probability can
        # change much between levels 1 / sqrt(1 + lives sigma^2) apart.
        needed = ceil(2 * _REACH * max(2.0, sqrt(1 + lives * sigma**2))) + 1
        z = np.linspace(-_REACH, _REACH, min(needed, _MOST_LEVELS))
        weights = np.exp(-(z**2) / 2)
        degrees = np.arange(points)
        at_levels = np.cos(np.arccos(z / _REACH)[:, None] * degrees)
        blend = at_levels @ np.linalg.inv(np.cos(angles[:, None] * degrees))
        gap = float(z[1] - z[0]) if needed > _MOST_LEVELS else 0.0
        return cls(tuple(forces), weights / weights.sum(), blend, gap)

    @cached_property
    def mean_weights(self) -> Floats:
        """E f = mean_weights @ (f at the forces)."""
        return self.weights @ self.blend

    @cached_property
    def product_weights(self) -> Floats:
        """E f g = (f at the forces) @ product_weights @ (g at the forces)."""
        return self.blend.T @ (self.weights[:, None] * self.blend)

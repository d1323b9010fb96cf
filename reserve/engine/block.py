"""A block of lives, independent given the level of mortality, as a risk."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.cumulants import REPORTED, of_mixture
from reserve.engine.distribution import Distribution
from reserve.engine.exact.choose import exact_distribution
from reserve.engine.longevity import Longevity
from reserve.engine.members import Members
from reserve.engine.risk import Advance
from reserve.engine.simulation import simulate


@dataclass(frozen=True, eq=False)
class Block:
    """`conditional` holds the cumulants of the whole block at each of longevity.forces."""

    conditional: Floats
    members: Members
    longevity: Longevity

    @cached_property
    def cumulants(self) -> Floats:
        low, high = self.bounds
        if low >= high:
            return np.append(self.conditional[0, 0], np.zeros(REPORTED - 1))
        at_levels = self.longevity.blend @ self.conditional[:, :REPORTED]
        return of_mixture(self.longevity.weights, at_levels)

    @property
    def bounds(self) -> tuple[float, float]:
        return self.members.bounds

    @property
    def draws(self) -> float:
        return float(np.minimum(self.members.count, 100).sum())

    @property
    def _levels(self) -> Longevity:
        return self.longevity.for_deaths(self.members.deaths)

    def exact(self, scale: float = inf) -> Distribution:
        sd = float(self.cumulants[1]) ** 0.5
        return exact_distribution(self.members, self._levels, sd, min(sd, scale))

    def sample(self, generator: "np.random.Generator", size: int, advance: Advance) -> Floats:
        return simulate(self.members, self._levels, generator, size, advance)

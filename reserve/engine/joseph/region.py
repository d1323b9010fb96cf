"""The ages and durations over which a polynomial is fitted to the valuation factors."""

from dataclasses import dataclass
from math import ceil, floor, sqrt

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.joseph.moments import Moments
from reserve.errors import InputError

# Close to the region that Joseph drew by eye around his own office.
SDS_BELOW, SDS_ABOVE = 2.0, 2.5


@dataclass(frozen=True)
class Region:
    """Every `step` years of age at entry from `first_age`, and of duration from zero."""

    first_age: float
    last_age: float
    last_duration: float
    last_attained_age: float
    step: float

    def __post_init__(self) -> None:
        ordered = self.first_age <= min(self.last_age, self.last_attained_age)
        if not (ordered and self.last_duration >= 0 and self.step > 0):
            raise InputError(
                f"{self} holds no points. Its last ages must be at least its first, its last "
                "duration at least zero and its step above zero."
            )

    @classmethod
    def occupied(cls, x: Floats, t: Floats) -> "Region":
        """The smallest that holds these policies."""
        return cls(floor(x.min()), ceil(x.max()), ceil(t.max()), ceil((x + t).max()), 1)

    @classmethod
    def around(cls, moments: Moments) -> "Region":
        """From 2 sd below the mean age, to 2.5 sd above the mean age, duration and attained age."""
        x, t, sd_x, sd_t = moments.mean_x, moments.mean_t, moments.sd_x, moments.sd_t
        sd_attained = sqrt(max(sd_x**2 + 2 * moments.correlation * sd_x * sd_t + sd_t**2, 0))
        return cls(
            max(floor(x - SDS_BELOW * sd_x), 0),
            ceil(x + SDS_ABOVE * sd_x),
            ceil(t + SDS_ABOVE * sd_t),
            ceil(x + t + SDS_ABOVE * sd_attained),
            1,
        )

    @property
    def side(self) -> int:
        """Joseph's n: the points along a side of the triangle that encloses the region."""
        return self._steps(self.last_attained_age - self.first_age) + 1

    def points(self) -> tuple[Floats, Floats]:
        """The age at entry and the duration at each point."""
        ages, durations = self.last_age - self.first_age, self.last_duration
        i, j = np.indices((self._steps(ages) + 1, self._steps(durations) + 1), dtype=float)
        inside = i + j < self.side
        return self.first_age + self.step * i[inside], self.step * j[inside]

    def _steps(self, years: float) -> int:
        return floor(years / self.step + 1e-9)

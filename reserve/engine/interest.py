"""Discount factors from a flat rate or a curve."""

from dataclasses import dataclass

import numpy as np

from reserve.engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """Effective annual spot rates at rising, positive maturities in years.

    Forward rates are constant between maturities, and the last one runs on for ever.
    """

    maturities: Floats
    spots: Floats

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        return cls(np.array([1.0]), np.array([rate]))

    def shifted(self, change: float) -> "Curve":
        return Curve(self.maturities, self.spots + change)

    def discount(self, times: Floats) -> Floats:
        if len(self.spots) == 1:
            return np.asarray(np.exp(times * -np.log1p(self.spots[0])))
        knots = np.append(0.0, self.maturities)
        growth = np.append(0.0, self.maturities * np.log1p(self.spots))
        last_forward = (growth[-1] - growth[-2]) / (knots[-1] - knots[-2])
        beyond = np.maximum(times - knots[-1], 0)
        return np.asarray(np.exp(-np.interp(times, knots, growth) - last_forward * beyond))

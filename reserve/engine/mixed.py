"""The distribution of a mixture, from those of its parts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.distribution import ROUNDING, Discrete, Distribution

_TAIL = 1e-10


@dataclass(frozen=True, eq=False)
class Mixed(Distribution):
    """One of several distributions, chosen at random."""

    weights: Floats
    parts: Sequence[Distribution]

    def quantile(self, confidence: float) -> float:
        ends = [part.quantile(confidence) for part in self.parts]
        low, high = min(ends), max(ends)
        if self.cdf(low) >= confidence - ROUNDING:
            return low
        for _ in range(60):
            middle = (low + high) / 2
            enough = self.cdf(middle) >= confidence - ROUNDING
            low, high = (low, middle) if enough else (middle, high)
        return high

    def cdf(self, fund: float) -> float:
        return min(float(self.weights @ [part.cdf(fund) for part in self.parts]), 1.0)

    def stop_loss(self, retention: float) -> float:
        return float(self.weights @ [part.stop_loss(retention) for part in self.parts])

    def error(self, confidence: float) -> float:
        return max(part.error(confidence) for part in self.parts)


@dataclass(frozen=True, eq=False)
class Merged(Discrete):
    """The same mixture with each cost rounded up to a grid, so that its parts need not be kept."""

    step: float = 0.0
    blur: float = 0.0

    @classmethod
    def of_parts(
        cls,
        weights: Floats,
        parts: Iterable[Distribution],
        step: float,
        bounds: tuple[float, float],
    ) -> "Merged":
        first, masses, blur = 0, np.zeros(0), 0.0
        for weight, part in zip(weights, parts, strict=True):
            low, high = floor(part.quantile(_TAIL) / step), ceil(part.quantile(1 - _TAIL) / step)
            first = first if len(masses) else low
            masses = np.pad(masses, (max(first - low, 0), max(high + 1 - first - len(masses), 0)))
            first = min(first, low)
            cumulative = np.maximum.accumulate(part.cdf_at(step * np.arange(low, high + 1.0)))
            masses[low - first : high + 1 - first] += weight * np.diff(cumulative, prepend=0)
            blur = max(blur, part.error(0.995))
        values = np.clip(step * np.arange(first, first + len(masses), dtype=float), *bounds)
        cumulative = np.cumsum(masses)
        return cls(values, cumulative / cumulative[-1], 0.0, step, blur)

    def cdf_at(self, funds: Floats) -> Floats:
        """A cost equal to the fund has been rounded up too, and must still be counted."""
        return super().cdf_at(self.step * np.ceil(funds / self.step - 1e-6))

    def error(self, confidence: float) -> float:
        return self.blur + self.step

"""The distribution of a compound sum S over one window, by FFT on one lattice."""

from dataclasses import dataclass
from math import ceil, floor, inf

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.collective.claim import Claim, totals
from reserve.engine.collective.counts import Count
from reserve.engine.distribution import ROUNDING

# The transform is PADDING times as long as the window, and damped by exp(-TILT) along its length.
# What wraps round is below 1e-12 of the tail's probability; rounding grows by exp(TILT / PADDING).
PADDING = 3.5
TILT = 28.0
# Added variance, in steps squared, that is better left: removing it would make sharp peaks ring.
HARMLESS_VARIANCE = 4.0
# A number of steps is whole if it is this near, relatively.
ON_LATTICE = 1e-13


@dataclass(frozen=True, eq=False)
class Lattice:
    """Arrays over the points (first + j) * step. No probability lies below the first."""

    first: int
    step: float
    blur: float
    """How far sharing between points may have moved probability; zero on a true lattice."""
    beyond: Floats
    """The probability on all later points."""
    tails: Floats
    """P(S >= point) and P(S > point) in turn, falling: each atom is a drop between the two."""

    @classmethod
    def of(cls, count: Count, claim: Claim, low: float, high: float, step: float) -> "Lattice":
        first = floor(low / step)
        cells = ceil(high / step) - first + 2
        on_points = _atomic_part(count, claim, first, step, cells)
        atoms = -np.diff(on_points, prepend=1.0)
        if step == claim.unit:
            beyond, shared_above, blur = on_points, np.zeros(cells), 0.0
        else:
            exceeds, added = claim.on_lattice(step, cells)
            if count.mean * added.sum() > HARMLESS_VARIANCE:
                exceeds = _without_variance(exceeds, added)
            beyond = _compound(count, exceeds, first)
            shared_above, blur = _from_above(-np.diff(beyond, prepend=1.0) - atoms), step
        after = beyond + shared_above
        tails = np.minimum.accumulate(np.column_stack([after + atoms, after]).ravel())
        return cls(first, step, blur, beyond, np.clip(tails, 0, 1))

    def quantile(self, confidence: float) -> float:
        """Infinite if it lies above the window."""
        tail = 1 - confidence
        tail += min(ROUNDING, 1e-8 * min(tail, confidence))
        if self.tails[-1] > tail:
            return inf
        reached = max(int(np.argmax(self.tails <= tail)), 1)
        point, at_atom = divmod(reached, 2)
        before, after = self.tails[reached - 1 : reached + 1]
        back = 0.0 if at_atom else (tail - after) / (before - after)
        return float((self.first + point - back) * self.step)

    def cdf(self, fund: float) -> float:
        point, part = self._place(fund)
        after, before_next = self.tails[2 * point + 1 : 2 * point + 3]
        return float(1 - after + part * (after - before_next))

    def limited_mean(self, retention: float) -> float:
        """E[min(S, retention)]."""
        point, part = self._place(retention)
        steps = self.first + self.beyond[:point].sum() + part * self.beyond[point]
        return float(steps * self.step)

    def _place(self, amount: float) -> tuple[int, float]:
        steps = amount / self.step
        point = floor(steps * (1 + ON_LATTICE))
        return point - self.first, max(steps - point, 0.0)


def _compound(count: Count, exceeds: Floats, first: int) -> Floats:
    """P(S > first + j) from P(Y > j), in steps. A claim longer than the window counts as that long.

    With T(z) the sum of P(Y > j) z^j, the claim's generating function is 1 + (z - 1) T(z), and
    the sum of P(S > first + j) z^j is (E[z^(S - first)] - 1) / (z - 1). Neither form subtracts
    a small probability from 1, so far tails keep their digits.
    """
    size = 1 << ceil(PADDING * len(exceeds)).bit_length()
    damping = np.exp(-TILT / size * np.arange(len(exceeds)))
    log_z = -(TILT + 2j * np.pi * np.arange(size // 2 + 1)) / size
    z_less_1 = np.expm1(log_z)
    exponent = count.log_pgf(z_less_1 * np.fft.rfft(exceeds * damping, size)) - first * log_z
    return np.asarray(np.fft.irfft(np.expm1(exponent) / z_less_1)[: len(exceeds)] / damping)


def _atomic_part(count: Count, claim: Claim, first: int, step: float, cells: int) -> Floats:
    """P(S > point), were every claim that is not exactly on the lattice infinite."""
    values, chances = claim.atoms
    steps = np.minimum(values / step, cells)
    points = np.round(steps).astype(int)
    exact = (np.abs(steps - points) <= ON_LATTICE * steps) | (step == claim.unit)
    if not np.any(exact & (points < cells)):
        return np.full(cells, chance_of_paying(count, claim))
    later = np.cumsum(totals(points[exact], chances[exact], cells + 1)[::-1])[::-1]
    return _compound(count, later[1:] + chances[~exact].sum() + claim.continuous_chance, first)


def chance_of_paying(count: Count, claim: Claim) -> float:
    """P(S > 0)."""
    return float(-np.expm1(count.log_pgf(np.array([-claim.chance], dtype=complex)).real[0]))


def _without_variance(exceeds: Floats, added: Floats) -> Floats:
    """Take back the variance that sharing added, which a million claims would multiply.

    Drawing w/2 to a point from each neighbour keeps the mean and lowers the variance by w. The two
    ends of a cell do half each, except that zero has no neighbour below.
    """
    drawn = np.convolve(added, [0.5, 0.5])
    drawn[:2] = 0.0, drawn[0] + drawn[1]
    return exceeds + np.diff(drawn) / 2


def _from_above(shared: Floats) -> Floats:
    """How much of each point's shared probability came from above it, going by its neighbours."""
    padded = np.pad(np.maximum(shared, 0), 1)
    below, above = padded[:-2], padded[2:]
    return np.asarray(shared * above / (below + above + np.finfo(float).tiny))

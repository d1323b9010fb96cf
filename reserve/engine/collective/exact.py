"""The exact distribution of a compound sum S: a window for each question, refined until it settles.

No one lattice serves both the median and the far tail of a heavy-tailed sum. But P(S <= x) does
not depend on how far a claim exceeds x, so a window need reach only to the amount in question.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, inf, log2, sqrt

import numpy as np

from reserve.engine.collective.claim import FARTHEST, Claim
from reserve.engine.collective.counts import Count
from reserve.engine.collective.lattice import Lattice, chance_of_paying
from reserve.engine.distribution import ROUNDING, Distribution
from reserve.errors import InputError

# A window has 2^level steps.
SEARCH_LEVEL = 12
LEVELS = range(14, 21)
MARGIN = 1 / 16
NARROWEST = 1e-15  # as a share of a typical total
# Refinement stops when halving the step changes the answer by less than these.
SHARE_OF_SD, SHARE_OF_QUANTILE = 5e-4, 1e-4
CDF_TOLERANCE = 1e-6
SHARE_OF_STOP_LOSS = 1e-5
# A stop-loss premium is the mean less a limited mean, so this share of the mean is mere rounding.
NOISE = 2e-13
# S is below the floor with probability exp(-FLOOR_LOG_ODDS), which is slight even after tilting.
FLOOR_LOG_ODDS = 60.0


@dataclass(frozen=True, eq=False)
class Exact(Distribution):
    count: Count
    claim: Claim
    mean: float
    variance: float
    bounds: tuple[float, float]
    _lattices: dict[tuple[float, float], Lattice] = field(default_factory=dict, repr=False)

    def quantile(self, confidence: float) -> float:
        return self._quantile_and_error(confidence)[0]

    def error(self, confidence: float) -> float:
        return self._quantile_and_error(confidence)[1]

    def cdf(self, fund: float) -> float:
        if fund >= self.bounds[1]:
            return 1.0
        if fund < max(self.bounds[0], self._floor):
            return 0.0
        if fund == 0:
            return 1 - chance_of_paying(self.count, self.claim)
        fund = min(fund, FARTHEST)
        base = None if self.claim.continuous_chance else self.claim.measure_near(fund)
        return self._settle(self._span(fund, base), lambda on: on.cdf(fund), CDF_TOLERANCE)

    def stop_loss(self, retention: float) -> float:
        if retention >= self.bounds[1]:
            return 0.0
        if self.mean == inf or retention <= self._floor:
            return self.mean - retention
        retention = min(retention, FARTHEST)
        span = self._span(retention)

        def premium(lattice: Lattice) -> float:
            return self.mean - lattice.limited_mean(retention)

        rough, noise = abs(premium(self._lattice(span, LEVELS[0]))), NOISE * self.mean
        settled = self._settle(span, premium, SHARE_OF_STOP_LOSS * rough + noise / 4)
        return settled if settled > noise else 0.0

    def tail_value(self, confidence: float) -> float:
        quantile = self.quantile(confidence)
        if self.mean == inf or quantile == 0:
            return self.mean / (1 - confidence)

        # Both parts come from one lattice, or a quantile a step off an atom would be magnified.
        def value(lattice: Lattice) -> float:
            start = lattice.quantile(confidence)
            if start == inf:
                return inf
            return start + (self.mean - lattice.limited_mean(start)) / (1 - confidence)

        settled = self._settle(self._search(confidence), value, self._tolerance(quantile))
        return min(max(settled, quantile), self.bounds[1])

    def _quantile_and_error(self, confidence: float) -> tuple[float, float]:
        tail = 1 - confidence
        if chance_of_paying(self.count, self.claim) <= tail + min(ROUNDING, 1e-8 * tail):
            return 0.0, 0.0
        span, previous = self._search(confidence), inf
        for level in LEVELS:
            lattice = self._lattice(span, level)
            found = lattice.quantile(confidence)
            error = abs(found - previous) + lattice.blur
            if error <= self._tolerance(found):
                break
            previous = found
        if not error < inf:
            raise InputError(
                f"A confidence of {confidence} is lost in rounding for this compound sum. "
                "Ask for one further from 1."
            )
        return min(max(found, self.bounds[0]), self.bounds[1]), error

    def _tolerance(self, quantile: float) -> float:
        share_of_quantile = SHARE_OF_QUANTILE * max(quantile, NARROWEST * self._typical)
        return min(SHARE_OF_SD * sqrt(self.variance), share_of_quantile)

    def _settle(self, span: float, answer: Callable[[Lattice], float], tolerance: float) -> float:
        previous = inf
        for level in LEVELS:
            found = answer(self._lattice(span, level))
            if abs(found - previous) <= tolerance:
                break
            previous = found
        return found

    def _search(self, confidence: float) -> float:
        """The span of the narrowest window that holds this quantile."""

        def rough(span: float) -> float:
            return self._lattice(span, SEARCH_LEVEL).quantile(confidence)

        one_large_claim = self.claim.exceeded((1 - confidence) / self.count.mean)
        span = self._span(self._typical + one_large_claim)
        while rough(span) > self._floor + span:
            span *= 2
        while (narrower := self._span(rough(span))) < span and rough(narrower) < inf:
            span = narrower
        return span

    def _span(self, amount: float, base: float | None = None) -> float:
        """A width that reaches from the floor to this amount, and that nearby amounts share.

        It is `base` times a power of 2, so that multiples of that are points: by default, those of
        the largest payment, which is where a limit puts atoms.
        """
        largest = self.claim.bounds[1]
        base = base or (largest if largest < inf else 1.0)
        reach = max(amount - self._floor, NARROWEST * self._typical, self._least_span)
        return base * 2.0 ** ceil(log2(reach) - log2(base))

    def _lattice(self, span: float, level: int) -> Lattice:
        step = span / 2**level
        # A true lattice gives exact answers, and so is worth the longest transform.
        if self.claim.unit >= (step if level == SEARCH_LEVEL else span / 2 ** LEVELS[-2]):
            step = self.claim.unit
        if (span, step) not in self._lattices:
            low, high = max(self._floor - MARGIN * span, 0), self._floor + (1 + MARGIN) * span
            self._lattices[span, step] = Lattice.of(self.count, self.claim, low, high, step)
        return self._lattices[span, step]

    @cached_property
    def _typical(self) -> float:
        """The rough size of a positive total, finite even when the mean is not."""
        losses = max(self.count.mean, 1 / self.claim.chance)
        largest = self.claim.exceeded(0.5 / losses)
        rate = 1 / max(largest, NARROWEST * self.claim.exceeded(1e-4 / losses))
        return losses * float(self.claim.discounted_means(np.array([rate]))[0])

    @cached_property
    def _chernoff(self) -> tuple[float, float]:
        """The best amount a, and its rate s, in P(S <= a) <= exp(s a) E[exp(-s S)]."""
        rates = 2.0 ** np.arange(6, 26) / self._typical
        # A shade less, so that error in the integrals cannot overstate the bound.
        u = -(1 - 1e-9) * rates * self.claim.discounted_means(rates)
        amounts = (-self.count.log_pgf(u.astype(complex)).real - FLOOR_LOG_ODDS) / rates
        return float(amounts.max()), float(rates[amounts.argmax()])

    @cached_property
    def _floor(self) -> float:
        """An amount that S exceeds, and does even without one of its claims."""
        return max(self._chernoff[0] - self.claim.exceeded(0.5), 0.0)

    @property
    def _least_span(self) -> float:
        """The least span at which the tail below the floor falls faster than tilting lifts it."""
        return FLOOR_LOG_ODDS / 4 / self._chernoff[1] if self._floor else 0.0

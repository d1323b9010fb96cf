"""The parts of a block of lives, as the exact method and simulation see them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.cumulants import CARRIED, powers
from reserve.engine.outcomes import Outcomes, Units

OutcomesOf = Callable[[Ints], Iterator[tuple[Ints, Outcomes]]]
"""For some cells, yields positions among them together with the outcomes of one unit."""


@dataclass(frozen=True, eq=False)
class Remainder:
    """Lives known only by their total cumulants, as [force, order]."""

    cumulants: Floats
    low: float = 0.0
    high: float = 0.0
    widest: float = 0.0  # no life's cost has a greater range
    step: float = np.inf  # every life's costs are spaced in multiples of this; NaN if unevenly

    @classmethod
    def none(cls, forces: int) -> "Remainder":
        return cls(np.zeros((forces, CARRIED)))


@dataclass(frozen=True, eq=False)
class Members:
    """Whole lives, widest in range first: count[i] of them hold amount[i] units of cell[i]."""

    cell: Ints
    amount: Floats
    count: Floats
    units: Units
    outcomes_of: OutcomesOf
    remainder: Remainder

    @classmethod
    def of(
        cls,
        cell: Ints,
        amount: Floats,
        count: Floats,
        units: Units,
        outcomes_of: OutcomesOf,
        remainder: Remainder,
    ) -> "Members":
        """A fraction f of a life has no distribution of its own. It becomes one life with its
        amount scaled by sqrt(f), and a fixed sum, which keeps both its mean and its variance."""
        whole = np.floor(count + 1e-9)
        part = np.flatnonzero(count - whole > 1e-9)
        fraction = (count - whole)[part]
        fixed = units.cumulants[:, cell[part], 0] @ ((fraction - np.sqrt(fraction)) * amount[part])
        cumulants = remainder.cumulants.copy()
        cumulants[:, 0] += fixed
        low, high = remainder.low + fixed.min(), remainder.high + fixed.max()
        remainder = replace(remainder, cumulants=cumulants, low=low, high=high)

        cell = np.append(cell, cell[part])
        amount = np.append(amount, amount[part] * np.sqrt(fraction))
        count = np.append(whole, np.ones(len(part)))
        order = np.argsort(-(units.high - units.low)[cell] * amount, kind="stable")
        order = order[count[order] > 0]
        cell = cell[order]
        return cls(cell, amount[order], count[order], units.take(cell), outcomes_of, remainder)

    @property
    def ranges(self) -> Floats:
        return (self.units.high - self.units.low) * self.amount

    @property
    def uncertain(self) -> int:
        """How many members can cost more than one sum. They come first."""
        return int(np.count_nonzero(self.ranges))

    @property
    def bounds(self) -> tuple[float, float]:
        held = self.amount * self.count
        low, high = held @ self.units.low, held @ self.units.high
        return float(low + self.remainder.low), float(high + self.remainder.high)

    def cumulants(self) -> Floats:
        """[force, member, order], each member's lives together."""
        return self.units.cumulants * (self.count[:, None] * powers(self.amount))

    def outcomes(self, first: int, last: int) -> Iterator[tuple[Ints, Outcomes]]:
        """Members in this range, a batch at a time, with the outcomes of one unit of each."""
        for positions, outcomes in self.outcomes_of(self.cell[first:last]):
            yield first + positions, outcomes

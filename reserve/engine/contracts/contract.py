"""What every kind of contract provides, and the one function that values them all."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import Basis
from reserve.engine.cumulants import CARRIED
from reserve.engine.outcomes import Outcomes, Units
from reserve.engine.threads import in_parallel

# Terms are a matrix with a column for each cell. Every contract's rows begin with these two.
GROUP, AGE = 0, 1

# Numbers in one of a batch's arrays: enough to outweigh Python, few enough to stay in cache.
_BATCH = 60_000


class Contract(Protocol):
    def batches(self, terms: Floats, basis: Basis) -> Iterator[Ints]:
        """Split the cells into sets that `outcomes` can take at once."""

    def outcomes(self, terms: Floats, basis: Basis) -> Outcomes: ...


def batches_of(kinds: Floats, dates: Floats, basis: Basis) -> Iterator[Ints]:
    """Cells of one kind, with about as many dates as each other, a cache-full at a time."""
    order = np.lexsort((-dates, kinds))
    for same in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        while len(same):
            size = max(1, int(_BATCH / ((dates[same[0]] + 3) * len(basis.forces) ** 0.5)))
            yield same[:size]
            same = same[size:]


def summarise(
    contract: Contract,
    terms: Floats,
    basis: Basis,
    cells_done: Callable[[int], None] = lambda cells: None,
) -> Units:
    """Value one unit of every cell."""
    size = terms.shape[1]
    units = Units(np.empty((len(basis.forces), size, CARRIED)), *np.empty((4, size)))

    def value(cells: Ints) -> int:
        part = contract.outcomes(terms[:, cells], basis).summary()
        units.cumulants[:, cells] = part.cumulants
        for whole, own in zip(units[1:], part[1:], strict=True):
            whole[cells] = own
        return len(cells)

    for done in in_parallel(value, contract.batches(terms, basis)):
        cells_done(done)
    return units

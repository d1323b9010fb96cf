"""A portfolio reduced, as it streams past, to cells of alike contracts and its largest lives."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from reserve.engine.arrays import Floats, Ints
from reserve.engine.cumulants import CARRIED, powers
from reserve.engine.distinct import common_step, runs

_PAGE = 150_000
_FEW_ROWS = 100_000  # up to this many, every life is held


class Rows(NamedTuple):
    """Part of a file. Row i is lives[i] lives, each with amount[i] units of terms[:, cell[i]]."""

    terms: Floats
    cell: Ints
    amount: Floats
    lives: Floats | None  # None when every row is one life
    labels: Callable[[Ints], list[str]]

    def counts(self) -> Floats:
        return np.ones(len(self.amount)) if self.lives is None else self.lives


class Cells(NamedTuple):
    """sums[k, c] is the sum of amount^k over the lives in cell c, for k from 0."""

    terms: Floats
    sums: Floats

    @classmethod
    def merged(cls, parts: Sequence["Cells"]) -> "Cells":
        terms = np.hstack([part.terms for part in parts])
        order, starts = runs(terms)
        sums = np.hstack([part.sums for part in parts]).take(order, axis=1)
        return cls(terms.take(order[starts], axis=1), np.add.reduceat(sums, starts, axis=1))


class Largest(NamedTuple):
    """Lives held one by one; those alike in terms and amount are held together."""

    terms: Floats
    amount: Floats
    lives: Floats
    label: NDArray[np.object_]

    @classmethod
    def merged(cls, parts: Sequence["Largest"]) -> "Largest":
        joined = cls(*(np.hstack(column) for column in zip(*parts, strict=True)))
        order, starts = runs(np.vstack([joined.terms, joined.amount]))
        firsts = joined.take(np.minimum.reduceat(order, starts))
        return firsts._replace(lives=np.add.reduceat(joined.lives[order], starts))

    def take(self, chosen: Ints) -> "Largest":
        columns: list[Any] = [column.take(chosen, axis=-1) for column in self]
        return Largest(*columns)

    def cells(self) -> Cells:
        return Cells(self.terms, np.vstack([self.lives, self.lives * powers(self.amount).T]))


class Pages(Protocol):
    """Somewhere to keep cells: a list, or a file when they may be too many for memory."""

    def append(self, page: Cells, /) -> None: ...
    def __iter__(self) -> Iterator[Cells]: ...


class Portfolio(NamedTuple):
    """The lives in `rest` have amounts up to `rest_ceiling`, in multiples of `rest_step`."""

    largest: Largest
    rest: Pages
    rest_cells: int
    rest_ceiling: float
    rest_step: float

    def pages(self) -> Iterator[Cells]:
        yield self.largest.cells()
        yield from self.rest


class Tally:
    """Adds up rows in bounded memory, holding the `keep` largest distinct lives one by one.

    The rest are summed apart from them, not found by subtraction, which a giant would swamp.
    """

    def __init__(self, keep: int, pages: Pages) -> None:
        self._keep_of_many, self._pages = keep, pages
        self._rows = 0
        self._threshold = 0.0
        self._large: list[Largest] = []
        self._open: list[Cells] = []
        self._paged_cells = 0
        self._step = np.inf

    @property
    def _keep(self) -> int:
        return self._keep_of_many if self._rows > _FEW_ROWS else _FEW_ROWS

    def add(self, rows: Rows) -> None:
        self._rows += len(rows.amount)
        large: Ints = np.flatnonzero(rows.amount >= self._threshold)
        if len(large) > 2 * self._keep:
            large = self._raise_threshold(rows, large)
        if len(large) < len(rows.amount):
            small = rows.amount.copy()
            small[large] = 0
            self._fold(_sum_by_cell(rows, small, large), small)
        if len(large):
            self._large.append(_distinct_lives(rows, large))
        if sum(len(part.amount) for part in self._large) > 2 * self._keep:
            self._evict()

    def finish(self) -> Portfolio:
        self._evict()
        if self._open:
            self._write(Cells.merged(self._open))
        return Portfolio(
            self._large[0], self._pages, self._paged_cells, self._threshold, self._step
        )

    def _raise_threshold(self, rows: Rows, large: Ints) -> Ints:
        """Spare the work of holding rows that this chunk alone shows to be too small."""
        amounts = rows.amount[large]
        top = np.partition(amounts, -2 * self._keep)[-2 * self._keep :]
        top.sort()
        different = top[np.diff(top, prepend=-1) > 0]
        if len(different) < self._keep:
            return large
        self._threshold = float(different[-self._keep])
        return large[amounts >= self._threshold]

    def _evict(self) -> None:
        held = Largest.merged(self._large)
        order = np.argsort(-held.amount, kind="stable")
        self._large = [held.take(order[: self._keep])]
        if len(order) > self._keep:
            evicted = held.take(order[self._keep :])
            self._threshold = max(self._threshold, float(evicted.amount[0]))
            self._fold(evicted.cells(), evicted.amount)

    def _fold(self, cells: Cells, amounts: Floats) -> None:
        if self._step:
            # A step finer than this is lost in the spread of so many larger lives.
            self._step = common_step(np.append(amounts, self._step), self._threshold * 1e-3)
        self._open.append(cells)
        if sum(part.sums.shape[1] for part in self._open) > 2 * _PAGE:
            self._open = [Cells.merged(self._open)]
            if self._open[0].sums.shape[1] > _PAGE:
                self._write(self._open.pop())

    def _write(self, cells: Cells) -> None:
        occupied = np.flatnonzero(cells.sums[0])
        for first in range(0, len(occupied), _PAGE // 3):
            page = occupied[first : first + _PAGE // 3]
            self._pages.append(Cells(cells.terms[:, page], cells.sums[:, page]))
        self._paged_cells += len(occupied)


def _distinct_lives(rows: Rows, chosen: Ints) -> Largest:
    order, starts = runs(np.array([rows.cell[chosen], rows.amount[chosen]], dtype=float))
    firsts = chosen[np.minimum.reduceat(order, starts)]
    each = np.ones(len(chosen)) if rows.lives is None else rows.lives[chosen[order]]
    labels = np.array(rows.labels(firsts), dtype=object)
    terms = rows.terms.take(rows.cell[firsts], axis=1)
    return Largest(terms, rows.amount[firsts], np.add.reduceat(each, starts), labels)


def _sum_by_cell(rows: Rows, amount: Floats, left_out: Ints) -> Cells:
    """Every cell has a row. Sorting once costs less than scattering each power."""
    size = rows.terms.shape[1]
    cell, row_bits = rows.cell, len(amount).bit_length()
    # With each row's number packed below its cell, a plain sort does the work of a slower argsort.
    kind: Any = np.uint32 if size << row_bits < 1 << 32 else np.uint64
    packed: Ints = cell.astype(kind) << row_bits
    packed |= np.arange(len(amount), dtype=kind)
    packed.sort()
    starts = np.searchsorted(packed, np.arange(size, dtype=kind) << row_bits)
    order = (packed & ((1 << row_bits) - 1)).astype(np.intp)
    amount = amount.take(order)
    sums = np.empty((CARRIED + 1, size))
    if rows.lives is None:
        sums[0] = np.diff(starts, append=len(order)) - np.bincount(cell[left_out], minlength=size)
        power = amount.copy()
    else:
        count = rows.lives.copy()
        count[left_out] = 0
        sums[0] = np.bincount(cell, count, size)
        power = count.take(order) * amount
    sums[1] = np.add.reduceat(power, starts)
    for k in range(2, CARRIED + 1):
        power *= amount
        sums[k] = np.add.reduceat(power, starts)
    return Cells(rows.terms, sums)

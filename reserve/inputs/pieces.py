"""A piece is a run of whole rows from any kind of file, which a worker can take apart alone."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np

from reserve.engine.arrays import Ints
from reserve.inputs import arrow, limits

PIECE_ROWS = 65_536


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Cells:
    """The rows of a piece by column, untrimmed, and the rows that do not fit the header."""

    columns: dict[int, arrow.Strings]
    lines: Ints
    misfits: list[Row] = field(default_factory=list)


@dataclass(frozen=True)
class Frame:
    """What the header says about the rows below it."""

    named: int  # columns up to the last that has a header
    width: int  # columns in all, counting trailing delimiters
    wanted: tuple[int, ...]


class Piece(Protocol):
    def rows(self) -> Iterator[Row]:
        """Yield the rows that are not blank, with their cells trimmed."""

    def starting_at(self, line: int) -> "Piece":
        """Return the rows from the one that starts on this line."""

    def cells(self, frame: Frame) -> Cells: ...


def head(piece: Piece) -> list[Row]:
    return list(islice(piece.rows(), limits.HEADER_ROWS))


def by_column(rows: Iterable[Row], frame: Frame) -> Cells:
    """Sort rows into columns, setting aside those with too few fields or too many."""
    fitting, misfits = [], []
    for row in rows:
        size = len(row.cells)
        fits = size >= frame.named and (size <= frame.width or not any(row.cells[frame.width :]))
        if fits:
            row.cells.extend([""] * (frame.width - size))
            fitting.append(row)
        else:
            misfits.append(row)
    columns = {at: arrow.from_texts([row.cells[at] for row in fitting]) for at in frame.wanted}
    return Cells(columns, np.array([row.line for row in fitting], np.int64), misfits)


@dataclass(frozen=True)
class SheetPiece:
    """Rows of a worksheet, where a cell's place is certain and so no row is a misfit."""

    content: list[Row]

    def rows(self) -> Iterator[Row]:
        return iter(self.content)

    def starting_at(self, line: int) -> "SheetPiece":
        return SheetPiece([row for row in self.content if row.line >= line])

    def cells(self, frame: Frame) -> Cells:
        blanks = [""] * frame.width
        rows = (Row(line, (cells + blanks)[: frame.width]) for line, cells in self.content)
        return by_column(rows, frame)

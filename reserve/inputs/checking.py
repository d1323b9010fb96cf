"""The work done on each piece: its rows are checked, and the good ones go to the caller."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from reserve.engine.arrays import Bools, Ints
from reserve.inputs import arrow, limits
from reserve.inputs.batch import Batch, Column, TextColumn
from reserve.inputs.conventions import Known
from reserve.inputs.evidence import Evidence, Topic
from reserve.inputs.fields import Kind
from reserve.inputs.layout import Layout
from reserve.inputs.pieces import Cells, Piece, Row
from reserve.inputs.problems import Problems, cell_problem
from reserve.inputs.repeats import Ids, collect_ids
from reserve.inputs.text import normalise, quoted
from reserve.inputs.trailers import Sums, Trailer, says_total, trailer_kind
from reserve.inputs.values import Reading, fault, read_column, read_texts, word_labels

T = TypeVar("T")

_MISPLACED_TOTAL = "a Total row has data after it. Remove the subtotals."
_LABELLED = ("sex", "spouse_sex", "mode", "timing")


@dataclass
class Outcome(Generic[T]):
    evidence: dict[str, Evidence]
    prepared: list[T] = field(default_factory=list)  # the caller's result, if any row was good
    problems: Problems = field(default_factory=Problems)
    trailers: list[Trailer] = field(default_factory=list)
    sums: Sums = field(default_factory=Sums)
    ids: Ids | None = None
    header_repeated: bool = False


@dataclass(frozen=True)
class Checker(Generic[T]):
    layout: Layout
    latest: datetime.date | None
    prepare: Callable[[Batch], T]

    def evidence(self, piece: Piece, known: Known, names: set[str]) -> dict[str, Evidence]:
        """Return what a piece shows of how these fields are written."""
        cells, _ = self._without_totals(piece.cells(self.layout.frame))
        return {name: found.evidence for name, found in self._read(cells, known, names).items()}

    def check(self, piece: Piece, known: Known) -> Outcome[T]:
        """Check a piece. If a convention is still open, the outcome holds only the evidence."""
        every = piece.cells(self.layout.frame)
        cells, total_lines = self._without_totals(every)
        readings = self._read(cells, known)
        outcome: Outcome[T] = Outcome({name: found.evidence for name, found in readings.items()})
        if any(evidence.open for evidence in outcome.evidence.values()):
            return outcome
        known = {name: known[name] | found.evidence.shown for name, found in readings.items()}
        faults = [found.bad for found in readings.values() if found.bad is not None]
        faults += self._slipped(cells)
        if faults or total_lines or every.misfits:
            bad = np.logical_or.reduce([np.zeros(len(cells.lines), np.bool_), *faults])
            others = every.misfits + piece.rows_at(total_lines)
            explain = partial(self._explain, cells, readings, known)
            self._sort_out(piece, cells, bad, others, explain, outcome)
            cells = cells.only(np.flatnonzero(~bad))
            readings = self._read(cells, known)
        if len(cells.lines):
            self._hand_over(cells, {name: r.column for name, r in readings.items()}, outcome)
        return outcome

    def _without_totals(self, cells: Cells) -> tuple[Cells, set[int]]:
        found = [says_total(cells.columns[at]) for at in self.layout.labels]
        if not (marks := [mark for mark in found if mark is not None]):
            return cells, set()
        total = np.logical_or.reduce(marks)
        return cells.only(np.flatnonzero(~total)), set(cells.lines[total].tolist())

    def _read(
        self, cells: Cells, known: Known, names: set[str] | None = None
    ) -> dict[str, Reading]:
        readings = {}
        for binding in self.layout.measures:
            name = binding.field.name
            if len(cells.lines) and (names is None or name in names):
                stored = {Topic.DECIMAL: "point"} if binding.at in cells.numeric else {}
                strings = cells.columns[binding.at]
                readings[name] = read_column(strings, binding, known[name] | stored, self.latest)
        return readings

    def _slipped(self, cells: Cells) -> list[Bools]:
        """Mark the rows with a value past the last header."""
        headed = len(self.layout.headers)
        marks = [
            arrow.matches(cells.columns[at], r"^\s*\d[\d.]*\s*$" if at < headed else r"\S")
            for at in self.layout.spare
            if arrow.unpack(cells.columns[at])[1].size
        ]
        return [mark for mark in marks if mark.any()]

    def _explain(self, cells: Cells, readings: dict[str, Reading], known: Known, row: int) -> str:
        messages = []
        for name, reading in readings.items():
            if reading.bad is not None and reading.bad[row]:
                binding = self.layout.bindings[name]
                text = cells.columns[binding.at][row].as_py().strip()
                problem = fault(text, binding, known[name])
                messages.append(cell_problem(binding.header, text, problem))
        return " Also ".join(messages) or (
            "a value stands past the last header. Give its column a header, or put quotation "
            "marks round any value that holds the delimiter."
        )

    def _misfit(self, row: Row) -> str:
        size, named = len(row.cells), self.layout.frame.named
        remedy = "Put quotation marks round any value that holds the delimiter"
        return (
            f"{quoted((self.layout.delimiter or ',').join(row.cells))} has {size} "
            f"field{'s' * (size > 1)} where the header has {named}. "
            f"{'Complete the row, or delete it' if size < named else remedy}."
        )

    def _sort_out(
        self,
        piece: Piece,
        cells: Cells,
        bad: Bools,
        others: list[Row],
        explain: Callable[[int], str],
        outcome: Outcome[T],
    ) -> None:
        """Tell the rows that are bad from those that are blank, headers again, or trailers."""
        place = dict(zip(cells.lines[bad].tolist(), np.flatnonzero(bad).tolist(), strict=True))
        lines = list(place)
        filled = [np.diff(arrow.unpack(arrow.trimmed(s))[0]) for s in cells.columns.values()]
        doubtful = {*cells.lines[~np.any(filled, axis=0)].tolist()}
        doubtful.update(lines[: limits.FOOTNOTE_ROWS], lines[-limits.FOOTNOTE_ROWS :])
        rows = sorted(others + piece.rows_at(doubtful))
        header = [normalise(cell) for cell in self.layout.headers]
        kept = {r.line: r for r in rows if not header or [*map(normalise, r.cells)] != header}
        outcome.header_repeated = len(kept) < len(rows)
        failed = sorted((place.keys() - doubtful) | kept.keys())
        good = cells.lines[~bad]
        last_good = int(good[-1]) if good.size else -1

        def problem(line: int) -> str:
            if line in place:
                return explain(place[line])
            fits = self.layout.frame.fits(kept[line].cells) or not self.layout.delimiter
            return _MISPLACED_TOTAL if fits else self._misfit(kept[line])

        while failed and (line := failed[-1]) > last_good and line in kept:
            above = max(last_good, failed[-2] if len(failed) > 1 else -1)
            kind = trailer_kind(kept[line], self.layout, after_gap=0 <= above < line - 1)
            if kind is None or len(outcome.trailers) == limits.FOOTNOTE_ROWS:
                break
            outcome.trailers.insert(0, Trailer(kept[line], kind, problem(failed.pop())))
        for line in failed[: limits.BAD_ROWS_LISTED]:
            outcome.problems.add(self.layout.name, line, problem(line))
        outcome.problems.count = len(failed)

    def _hand_over(self, cells: Cells, numbers: dict[str, Column], outcome: Outcome[T]) -> None:
        layout, size = self.layout, len(cells.lines)
        ids = cells.columns[layout.bindings["id"].at] if "id" in layout.bindings else None
        outcome.ids = None if ids is None else collect_ids(ids)
        outcome.sums = _sums(layout, numbers, size)
        batch = Batch(
            layout.name,
            size,
            numbers,
            _texts(layout, cells, numbers),
            {name: binding.header for name, binding in layout.bindings.items()},
            partial(_labels, ids, cells.lines),
            partial(_reject, layout, cells, np.zeros(size, np.bool_), outcome.problems),
        )
        outcome.prepared.append(self.prepare(batch))


def _sums(layout: Layout, numbers: dict[str, Column], size: int) -> Sums:
    if not layout.amount:
        return Sums(size)
    amounts = numbers[layout.amount.field.name].dense()
    total = float(amounts.sum())
    if "count" not in numbers:
        return Sums(size, total, total)
    counts = np.nan_to_num(numbers["count"].dense(), nan=1)
    return Sums(size, total, float((amounts * counts).sum()))


def _texts(layout: Layout, cells: Cells, numbers: dict[str, Column]) -> dict[str, TextColumn]:
    texts = {}
    for name, binding in layout.bindings.items():
        if binding.field.kind is Kind.TEXT:
            texts[name] = read_texts(cells.columns[binding.at], blank_marks=name == "table")
        elif binding.at == layout.group and name in _LABELLED:
            texts["group"] = word_labels(numbers[name], binding.field)
    if layout.group is not None and "group" not in texts:
        texts["group"] = read_texts(cells.columns[layout.group])
    return texts


def _labels(ids: arrow.Strings | None, lines: Ints, rows: Ints) -> list[str]:
    texts = [""] * len(rows) if ids is None else arrow.take(ids, rows).to_pylist()
    return [text.strip() or f"row {line}" for text, line in zip(texts, lines[rows], strict=True)]


def _reject(
    layout: Layout,
    cells: Cells,
    rejected: Bools,
    problems: Problems,
    rows: Bools,
    name: str,
    problem: str,
) -> None:
    """Report rows for the caller. A row is reported once, since later faults often follow on."""
    if not rows.any():
        return
    fresh = np.flatnonzero(rows & ~rejected)
    rejected[fresh] = True
    binding = layout.bindings.get(name)
    for row in fresh[: limits.BAD_ROWS_LISTED].tolist():
        message = f"with no {name} column: {problem}"
        if binding:
            message = cell_problem(binding.header, cells.columns[binding.at][row].as_py(), problem)
        problems.add(layout.name, int(cells.lines[row]), message)
    problems.count += max(len(fresh) - limits.BAD_ROWS_LISTED, 0)

"""Reading a book's files into a portfolio."""

from collections.abc import Callable, Sequence
from math import nan
from typing import Any, NamedTuple

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import Basis
from reserve.engine.contracts.contract import GROUP
from reserve.engine.ledger import SharedRisk
from reserve.engine.methods.method import MONTE_CARLO
from reserve.engine.portfolio import Cells, Portfolio, Rows, Tally
from reserve.engine.risk import Advance
from reserve.errors import InputError
from reserve.findings import Findings
from reserve.inputs.batch import Batch
from reserve.inputs.options import Source
from reserve.inputs.reader import read_batches
from reserve.valuation.assumptions import Assumptions
from reserve.valuation.books.book import Book, Chunk
from reserve.valuation.mortalities import Mortalities
from reserve.valuation.progress import Progress
from reserve.valuation.settings import Settings
from reserve.valuation.shelf import Shelf

FEW_ROWS = 40
_SIMULATED_ONE_BY_ONE = 65_536


class Listed(NamedTuple):
    """Rows that have been kept, to be valued one by one."""

    terms: Floats
    cell: Ints
    amount: Floats
    lives: Floats
    labels: list[str]

    @classmethod
    def of(cls, rows: Rows) -> "Listed":
        labels = rows.labels(np.arange(len(rows.amount)))
        return cls(rows.terms, rows.cell, rows.amount, rows.counts(), labels)


class Census(NamedTuple):
    """A book's files, read, with the basis to value them on."""

    book: Book
    portfolio: Portfolio
    row_count: int
    lives: float
    groups: list[str]
    listed: Shelf[Listed]  # every row, if they were asked for or are few
    mortalities: Mortalities
    basis: Basis
    shared: SharedRisk
    described: dict[str, Any]
    findings: Findings


def take_census(
    make_book: Callable[[Settings, Mortalities], Book],
    sources: Sequence[Source],
    settings: Settings,
    progress: Progress,
    list_rows: bool = False,
) -> Census:
    findings = Findings()
    assumptions = Assumptions(settings, findings)
    book = make_book(settings, assumptions.mortalities)
    simulating = settings.method == MONTE_CARLO or settings.compare
    tally = Tally(
        max(book.keep, _SIMULATED_ONE_BY_ONE) if simulating else book.keep, Shelf[Cells]()
    )
    listed = Shelf[Listed]()
    groups: dict[str, int] = {}
    read_as: dict[str, list[str]] = {}
    row_count, lives = 0, 0.0
    for chunk in read_batches(
        sources,
        book.schema,
        settings.reading,
        findings,
        _naming_files(book.prepare) if len(sources) > 1 else book.prepare,
        group_by=settings.by,
        progress=_in_bytes(progress("Reading")),
    ):
        rows = chunk.rows
        numbers = np.array([groups.setdefault(label, len(groups)) for label in chunk.groups])
        rows.terms[GROUP] = numbers[rows.terms[GROUP].astype(np.intp)]
        tally.add(rows)
        row_count += len(rows.amount)
        lives += len(rows.amount) if rows.lives is None else float(rows.lives.sum())
        if list_rows or settings.every_row or row_count <= FEW_ROWS:
            listed.append(Listed.of(rows))
        findings.absorb(chunk.findings)
        for topic, ways in chunk.read_as.items():
            read_as[topic] = list(dict.fromkeys([*read_as.get(topic, []), *ways]))
    if not lives:
        raise InputError("There are no lives to value: every count is 0.")
    return Census(
        book,
        tally.finish(),
        row_count,
        lives,
        list(groups),
        listed,
        assumptions.mortalities,
        assumptions.basis(),
        assumptions.shared_risk(),
        assumptions.described() | book.described() | read_as,
        findings,
    )


def _naming_files(prepare: Callable[[Batch], Chunk]) -> Callable[[Batch], Chunk]:
    """Among several files, a row's number alone does not say which row it is."""

    def prepare_named(batch: Batch) -> Chunk:
        def labels(rows: Ints) -> list[str]:
            return [f"{batch.name} {label}" for label in batch.labels(rows)]

        return prepare(batch if "id" in batch.headers else batch._replace(labels=labels))

    return prepare_named


def _in_bytes(advance: Advance) -> Callable[[int, int | None], None]:
    reached = 0.0

    def report(done: int, total: int | None) -> None:
        nonlocal reached
        share = done / total if total else nan
        advance(share - reached)
        reached = share

    return report

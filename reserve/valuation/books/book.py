"""What every kind of policy file provides."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.contracts.contract import Contract
from reserve.engine.portfolio import Rows
from reserve.findings import Findings
from reserve.inputs.batch import Batch
from reserve.inputs.fields import Schema
from reserve.valuation.books.alike import Alike

# Eighth powers of amounts must stay within floating point.
_AMOUNTS = (1e-9, 1e18)
_MOST_LIVES = 1e12


class Chunk(NamedTuple):
    """Rows ready to be added up, and what was learnt in making them."""

    rows: Rows
    groups: list[str]  # the labels that terms[GROUP] refers to
    findings: Findings
    read_as: Mapping[str, Sequence[str]]  # how the rows were understood, for the basis


class Book(Protocol):
    @property
    def kind(self) -> str: ...

    @property
    def schema(self) -> Schema: ...

    @property
    def contract(self) -> Contract: ...

    @property
    def keep(self) -> int:
        """How many distinct lives to hold one by one, so that the rest are smooth beside them."""

    @property
    def amount_name(self) -> str:
        """The key under which results total the amounts."""

    @property
    def prepare(self) -> Callable[[Batch], Chunk]:
        """Called on several threads at once."""

    def described(self) -> dict[str, Any]: ...


def chunk_of(
    cells: Alike,
    terms: Floats,
    amount: Floats,
    amount_field: str,
    read_as: Mapping[str, Sequence[str]] | None = None,
) -> Chunk:
    batch, (least, most) = cells.batch, _AMOUNTS
    if amount.min() < least or amount.max() > most:
        remedy = f"an amount must be 0, or between {least:g} and {most:g}; change the unit of money"
        batch.reject((amount > most) | (amount > 0) & (amount < least), amount_field, remedy)
    lives = None
    if "count" in batch.numbers:
        lives = batch.numbers["count"].dense()
        if np.isnan(lives).any():
            cells.findings.note(f"{batch.name}: a blank count was read as one life.")
            lives = np.nan_to_num(lives, nan=1.0)
        batch.reject(lives > _MOST_LIVES, "count", f"a count cannot exceed {_MOST_LIVES:g}")
    groups = batch.texts["group"].values if "group" in batch.texts else [""]
    return Chunk(
        Rows(terms, cells.cell, amount, lives, batch.labels), groups, cells.findings, read_as or {}
    )

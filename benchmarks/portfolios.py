"""Invented portfolios, written to standard output: `python -m benchmarks.portfolios KIND ROWS`."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

Columns = dict[str, Any]
VALUATION_DATE = np.datetime64("2026-01-01")
_AT_ONCE = 1_000_000

random = np.random.default_rng(0)


def _one_of(choices: list[Any], size: int) -> Any:
    return pa.array(choices).take(random.integers(len(choices), size=size))


def plain(size: int) -> Columns:
    return {
        "age": random.integers(55, 100, size),
        "sex": _one_of(["M", "F"], size),
        "income": np.round(random.lognormal(6.5, 0.8, size), 2),
        "mode": _one_of(["monthly", "quarterly", "annual"], size),
    }


def modern(size: int) -> Columns:
    """Six in ten have a spouse, within twelve years of their own age."""
    columns = plain(size)
    age = columns.pop("age") + random.random(size)
    spouse_age = np.maximum(age + np.clip(random.normal(0, 4, size), -12, 12), 50.1)
    single = random.random(size) > 0.6

    def born(years: Any) -> Any:
        return VALUATION_DATE - (years * 365.25).astype("timedelta64[D]")

    return columns | {
        "birth_date": born(age),
        "guarantee": _one_of([0, 5, 10], size),
        "spouse_birth_date": pa.array(born(spouse_age), mask=single),
        "survivor": pa.array(random.choice([0.5, 0.75, 1], size), mask=single),
    }


def individual(size: int) -> Columns:
    """Exact ages and individual loadings make every row its own cell."""
    return modern(size) | {"mortality_factor": np.round(random.uniform(0.7, 1.8, size), 6)}


KINDS: dict[str, Callable[[int], Columns]] = {f.__name__: f for f in (plain, modern, individual)}


def write(kind: str, rows: int) -> None:
    for first in range(0, rows, _AT_ONCE):
        size = min(_AT_ONCE, rows - first)
        table = pa.table({"id": first + 1 + np.arange(size)} | KINDS[kind](size))
        if not first:
            sys.stdout.buffer.write(",".join(table.column_names).encode() + b"\n")
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        csv.write_csv(table, sys.stdout.buffer, options)


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]))

"""A batch's rows gathered into cells, so that each set of terms is worked out only once."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np

from reserve.engine.arrays import Bools, Floats, Ints
from reserve.findings import Findings
from reserve.inputs.batch import Batch, Column


class Alike:
    """Rows that agree in the named fields, the given columns and all text share a cell."""

    def __init__(
        self, batch: Batch, fields: Sequence[str], derived: Mapping[str, Column], findings: Findings
    ) -> None:
        self.batch, self.findings = batch, findings
        self._columns = {name: batch.numbers[name] for name in fields if name in batch.numbers}
        self._columns |= derived
        self._columns |= {
            name: Column(np.arange(float(len(text.values))), text.codes)
            for name, text in batch.texts.items()
        }
        self.cell, self._example = _cells(list(self._columns.values()), batch.size)
        self.size = len(self._example)

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def get(self, name: str, default: float = np.nan) -> Floats:
        """Each cell's value, or the default where it is blank or the column absent."""
        if name not in self._columns:
            return np.full(self.size, default)
        column = self._columns[name]
        values = column.values[
            self._example if column.codes is None else column.codes[self._example]
        ]
        return np.where(np.isnan(values), default, values)

    def reject(self, cells: Bools, field: str, problem: str) -> None:
        if cells.any():
            self.batch.reject(cells[self.cell], field, problem)

    def note(self, cells: Bools, text: str) -> None:
        if cells.any():
            self.findings.note(f"{self.batch.name}: {text}")

    def warn(self, cells: Bools, text: str) -> None:
        """Name the first such row, once for the whole file."""
        if cells.any():
            first = self.batch.labels(np.flatnonzero(cells[self.cell])[:1])[0]
            self.findings.warn(f"{self.batch.name}: {text}", example=first)


def _cells(columns: Sequence[Column], size: int) -> tuple[Ints, Ints]:
    """Each row's cell, and one row of each cell."""
    coded = list(map(_coded, columns))
    # Narrow keys are several times quicker to combine.
    key: Ints = np.zeros(size, np.int32 if prod(kinds for _, kinds in coded) < 1 << 31 else np.intp)
    keys = 1
    for codes, kinds in coded:
        if keys * kinds >= 1 << 62:
            used, key = np.unique(key, return_inverse=True)
            keys = len(used)
        if kinds > 1:
            key *= kinds
            key += codes
            keys *= kinds
    if keys > 8 * size:
        used, key = np.unique(key, return_inverse=True)
        keys = len(used)
    key, example = key.astype(np.intp, copy=False), np.full(keys, -1, np.int32)
    example[key] = np.arange(size, dtype=np.int32)
    occurs = example >= 0
    return (key if occurs.all() else (np.cumsum(occurs) - 1).take(key)), example[occurs]


def _coded(column: Column) -> tuple[Ints, int]:
    """Different texts, such as two birth dates, can come to one value."""
    values, codes = np.unique(column.values, return_inverse=True)
    if column.codes is None:
        return codes, len(values)
    if len(values) == len(column.values):
        return column.codes, len(values)
    return codes.take(column.codes), len(values)

"""The layout of a user's sheet: titles, then headings, then columns of values against a key."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from reserve.errors import InputError
from reserve.inputs import limits
from reserve.inputs.grid import Grid
from reserve.inputs.numbers import MARKS, decimal_mark, parse_number
from reserve.inputs.options import ReadOptions
from reserve.inputs.text import listed, printable
from reserve.tables.columns import Cell, Column
from reserve.tables.labels import mentions, sex_in, sex_in_heading, squash

MOST_GROUPS = 10  # values of a sex column
_YEAR_HEADINGS = {"year", "yr", "calendaryear", "period", "jahr", "annee", "anno", "jaar"}
_SEX_HEADINGS = {"sex", "gender", "sexe", "sexo", "sesso", "geschlecht"}
# EIOPA's workbooks list these parameters between the headings and the rates.
_PARAMETER_ROWS = {"couponfreq", "llp", "convergence", "ufr", "alpha", "cra", "va"}


@dataclass(frozen=True)
class Key:
    """The column that a sheet's values are tabulated against."""

    name: str
    is_heading: Callable[[str], bool]
    under_any_heading: bool  # whether to fall back on the first column, whatever its heading


@dataclass(frozen=True)
class Sheet:
    name: str
    title: str
    key_heading: str
    columns: list[Column]

    @property
    def years(self) -> list[str]:
        return list(dict.fromkeys(cell.year for column in self.columns for cell in column.cells))

    def in_year(self, year: str) -> "Sheet":
        columns = [
            replace(column, cells=[cell for cell in column.cells if cell.year == year])
            for column in self.columns
        ]
        return replace(self, columns=columns)


def read_sheet(grid: Grid, key: Key, options: ReadOptions) -> Sheet:
    key_at, start = _find_key(grid, key)
    above = [row for row in grid.rows[:start] if squash(row[key_at]) not in _PARAMETER_ROWS]
    blank = [""] * len(grid.rows[0])
    upper, headings = [blank, blank, *above][-2:]
    groups = _spread(upper, key_at)
    title = " ".join(cell for row in above[:-1] for cell in row if cell)
    end = _end_of_values(grid, key_at, start)
    rows, lines = grid.rows[start:end], grid.lines[start:end]

    others = [at for at in range(len(blank)) if at != key_at]
    year_at = next((at for at in others if squash(headings[at]) in _YEAR_HEADINGS), None)
    sex_at = next((at for at in others if squash(headings[at]) in _SEX_HEADINGS), None)
    years = [row[year_at] if year_at is not None else "" for row in rows]
    if len(set(years)) == len(years):  # a year for each age follows one cohort; nothing is stacked
        years = [""] * len(rows)
    sexes = [row[sex_at] if sex_at is not None else "" for row in rows]
    if len(set(sexes)) > MOST_GROUPS:
        raise InputError(f"{grid.name} has more than {MOST_GROUPS} sexes. Mark rows M or F.")
    mark = decimal_mark((row[at] for row in rows for at in others), options)

    columns = []
    for at in others:
        row_numbers = at < key_at and squash(headings[at]) in ("", "unnamed0", "index", "id", "no")
        if at in (year_at, sex_at) or row_numbers or not any(_has_digit(row[at]) for row in rows):
            continue
        own_mark = decimal_mark((row[at] for row in rows), options) or mark
        for sex in dict.fromkeys(sexes):
            cells = [
                Cell(line, row[key_at], year, row[at])
                for line, row, year, own in zip(lines, rows, years, sexes, strict=True)
                if own == sex
            ]
            heading = printable(" ".join(headings[at].split()), 200)
            label = f"{heading or f'column {at + 1}'} {printable(sex)}".strip()
            known = sex_in_heading(sex or heading) or (None if sex else sex_in_heading(groups[at]))
            columns.append(Column(grid.name, label, heading, groups[at], known, own_mark, cells))
    if not columns:
        raise InputError(f"{grid.name} has no column of rates beside its {key.name} column.")
    return Sheet(grid.name, title, headings[key_at] or upper[key_at], _with_sexes(columns, title))


def _find_key(grid: Grid, key: Key) -> tuple[int, int]:
    """The place of the key column, and of the first row of values."""
    rows = grid.rows[: limits.HEADER_ROWS]
    for start, row in enumerate(rows):
        if sum(map(_is_value, row[:50])) < 2 and not any(map(_is_number, row[:3])):
            continue
        headed = (
            at
            for above in rows[max(start - 2, 0) : start][::-1]
            for at, heading in enumerate(above)
            if key.is_heading(heading) and _is_value(row[at]) and sum(map(bool, above)) > 1
        )
        if (at := next(headed, None)) is not None:
            return at, start
    return _first_column(grid, key)


def _first_column(grid: Grid, key: Key) -> tuple[int, int]:
    """The same, for a sheet in which no heading names the key."""
    rows = grid.rows[: limits.HEADER_ROWS]
    start = next((n for n, row in enumerate(rows) if _starts_with_values(row)), None)
    if start is None:
        raise InputError(
            f"{grid.name} has no rows of figures. It needs a column headed {key.name.title()}, "
            "with a column of rates beside it."
        )
    at = next(at for at, cell in enumerate(rows[start]) if cell)
    if at and start + 1 < len(rows) and _is_value(rows[start + 1][0]):  # years across the top
        at, start = 0, start + 1
    # Under a blank heading, a count from 0 or 1 may be the row numbers that R and pandas write.
    may_be_row_numbers = start > 0 and not rows[start - 1][at] and rows[start][at] in ("0", "1")
    if may_be_row_numbers or (start and rows[start - 1][at] and not key.under_any_heading):
        raise InputError(
            f"{grid.name} has no {key.name} column among {listed(rows[start - 1], 8)}. "
            f"Head that column {key.name.title()}."
        )
    return at, start


def _end_of_values(grid: Grid, key_at: int, start: int) -> int:
    """Where any footnotes begin. A row that still holds figures is not one, even if mistyped."""
    for end in range(len(grid.rows), start, -1):
        row = grid.rows[end - 1]
        if any(map(_is_number, row)) and not mentions(row[key_at] or row[0], "totals?|sum"):
            labelled = len(row[key_at]) > 12 or row[key_at].endswith(":")
            if _is_value(row[key_at]) or not labelled:
                return end
    return start + 1


def _spread(upper: list[str], key_at: int) -> list[str]:
    """A heading above the headings covers the blank cells to its right, as a merged cell does."""
    groups = [""]
    for at, cell in enumerate(upper[1:], 1):
        groups.append("" if at == key_at else printable(cell) or groups[-1])
    return groups


def _with_sexes(columns: list[Column], title: str) -> list[Column]:
    """Beside qy, which is for women by convention, qx is for men. Failing that, the title says."""
    labels = {column.label.lower() for column in columns}

    def sexed(column: Column) -> Column:
        label = column.label.lower()
        if "x" in label and label.replace("x", "y", 1) in labels:
            return replace(column, sex=column.sex or "M")
        if "y" in label and label.replace("y", "x", 1) in labels:
            return replace(column, sex=column.sex or "F")
        return column

    columns = list(map(sexed, columns))
    if any(column.sex for column in columns):
        return columns
    sex = sex_in(title)
    return [replace(column, sex=sex) for column in columns]


def _starts_with_values(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 1 and _is_value(filled[0]) and any(map(_is_number, filled[1:]))


def _is_value(text: str) -> bool:
    """A number, or a key such as 110+, <=20, 1-4 or 6M, but not a title that starts with one."""
    return _is_number(text) or bool(_DECORATED.fullmatch(text))


def _is_number(text: str) -> bool:
    return _has_digit(text) and any(not math.isnan(parse_number(text, mark)) for mark in MARKS)


def _has_digit(text: str) -> bool:
    return re.search("[0-9]", text) is not None


_DECORATED = re.compile(
    r"(?i)[<≤>≥=\s]*\d{1,3}(?:[.,]\d+)?\s*(?:\+|[-\u2013]\s*\d+|[a-z]{1,6}|(?:and|or|&) [a-z]+)?"
)

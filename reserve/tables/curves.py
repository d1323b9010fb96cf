"""From the text of --curve to spot rates."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from reserve.engine.interest import Curve
from reserve.errors import InputError
from reserve.findings import Findings, InputRecord
from reserve.inputs.options import ReadOptions
from reserve.inputs.text import normalise, quoted
from reserve.tables.columns import Cell, Column
from reserve.tables.files import requested_grid
from reserve.tables.labels import mentions, words
from reserve.tables.layout import Key
from reserve.tables.parts import Option, Request
from reserve.tables.sheet import Sheet, read_sheet

LONGEST_MATURITY = 200
# A larger number with no % sign is more likely to be per cent than to be a rate.
LARGEST_BARE_RATE = 0.25
_SPOT, _OTHER_RATES = "spots?|zero", "par|swaps?"
_OTHER_VALUES = "forwards?|fwd|df|factors?|prices?"
_OTHER_COMPOUNDING = "continuous(?:ly)?|semi ?annual(?:ly)?"
_PER_YEAR = {
    "months?|mths?|mos?": 12,
    "half years?": 2,
    "years?": 1,
    "quarters?|qtrs?": 4,
    "weeks?": 52,
    "days?": 365,
}
_MATURITY = re.compile(
    r"(?i)((?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?)\s*(?:(y|yrs?|years?)|(m|mos?|months?))?\+?"
)


def _is_maturity_heading(text: str) -> bool:
    return normalise(text) in ("t", "n", "year", "years", "yrs", "month", "months") or (
        len(words(text)) <= 4 and mentions(text, "maturity|maturities|term|tenor|duration|time")
    )


MATURITY = Key("maturity", _is_maturity_heading, under_any_heading=True)


def load_curve(spec: str, options: ReadOptions, findings: Findings) -> tuple[str, Curve]:
    """Read FILE or FILE#COLUMN. Return a name for the output, and the curve."""
    request = Request.parse(spec)
    grid = requested_grid(request, options)
    sheet = read_sheet(grid, MATURITY, options)
    findings.inputs.append(InputRecord("curve", grid.name, grid.sha256, sheet.rows))
    likely = [at for at, column in enumerate(sheet.columns) if _may_be_spot(column, sheet)]
    choices = [Option(column.label, column.group) for column in sheet.columns]
    [chosen] = request.choose("column", choices, likely or [0])
    request.finish()
    column = sheet.columns[chosen]
    place = f"{grid.name}, column '{column.label}'"
    if not _may_be_spot(column, sheet):
        raise InputError(
            f"By its heading, title or footnote, {place} does not hold effective annual spot "
            "rates. Convert it, and head the result Spot."
        )

    per_year = next((n for unit, n in _PER_YEAR.items() if mentions(sheet.key_heading, unit)), 1)
    maturities, column = _by_maturity(column, per_year)
    spots, unit = column.in_stated_unit(sheet.remarks, LARGEST_BARE_RATE)
    bare = np.array([unit is None and "%" not in cell.text for cell in column.cells])
    column.refuse(
        bare & (np.abs(spots) > LARGEST_BARE_RATE),
        "looks like per cent. Write 4% as 0.04 or 4%, or put % in the heading.",
    )
    column.refuse(np.abs(spots) >= 1, "is not a rate between -100% and 100%. Correct it.")
    findings.note(
        f"{place} was read as effective annual spot rates{f', {unit}' if unit else ''}, for "
        f"maturities of {maturities[0]:.4g} to {maturities[-1]:.4g} years."
    )
    return request.name, Curve(np.array(maturities), spots)


def _may_be_spot(column: Column, sheet: Sheet) -> bool:
    """The nearest label that names a kind of rate decides; any may name the compounding."""
    if mentions(f"{column.heading} {sheet.remarks}", _OTHER_COMPOUNDING):
        return False
    for text in (column.heading, column.group):
        if mentions(text, _OTHER_VALUES):
            return False
        if mentions(text, f"{_SPOT}|{_OTHER_RATES}"):
            return mentions(text, _SPOT)
    return mentions(sheet.title, _SPOT) or not mentions(sheet.title, "forwards?|par")


def _by_maturity(column: Column, per_year: int) -> tuple[list[float], Column]:
    """The maturities in years, rising, and the column in that order."""

    def years(cell: Cell) -> float:
        if match := _MATURITY.fullmatch(cell.key):
            divisor = 12 if match[3] else 1 if match[2] else per_year
            maturity = float(match[1].replace(",", ".")) / divisor
            if maturity <= LONGEST_MATURITY:
                return maturity
        raise InputError(
            f"{column.file}, row {cell.line}: the maturity {quoted(cell.key)} is not a number of "
            f"years from 0 to {LONGEST_MATURITY}. Count from the valuation date, as in 0.5, 6M, 10."
        )

    # A rate at maturity 0 discounts nothing.
    cells = sorted((cell for cell in column.cells if years(cell) > 0), key=years)
    for before, after in pairwise(cells):
        if years(before) == years(after):
            raise InputError(
                f"{column.file}, row {after.line}: maturity {after.key} is also in row "
                f"{before.line}. Keep one row for each maturity."
            )
    column = replace(column, cells=cells).trimmed()
    return list(map(years, column.cells)), column

"""Life tables from users' sheets of q, p or l by age."""

import re
from dataclasses import replace

import numpy as np

from reserve.engine.arrays import Floats
from reserve.errors import InputError
from reserve.findings import Findings
from reserve.inputs.text import printable
from reserve.tables.closing import REFERENCE_AGE, life_table, rates_from_survivors
from reserve.tables.columns import Column, choose_columns
from reserve.tables.headings import OTHER_DECREMENTS, Measure, measure_of
from reserve.tables.labels import age_basis_in, mentions, year_in
from reserve.tables.model import Table
from reserve.tables.parts import Option, Request
from reserve.tables.sheet import Sheet

# Rates come first: published survivors are rounded, which loses the oldest ages.
_PREFERENCE = (Measure.DEATH, Measure.SURVIVAL, Measure.SURVIVORS, Measure.UNSTATED)
# The ultimate column of a select table, as in q(x+2), stands beside the age at selection.
_LATER_AGE = re.compile(r"(?i)\b[qpl][ _({]*x ?\+ ?(\d\d?)\b")
_OLD_AGE = 80  # from here on, a value under 1 can be neither per cent nor per thousand
# "Death rates (period 1x1)" is how the Human Mortality Database titles its central rates.
_CENTRAL_TITLES = "central (?:death |mortality )?rates?|death rates (?:period|cohort) 1 x"


def sheet_tables(sheet: Sheet, request: Request, findings: Findings) -> list[Table]:
    """One table, or a male and a female table."""
    years, year = sheet.years, ""
    if years != [""]:
        [place] = request.choose("year", [Option(printable(year)) for year in years])
        year = years[place]
        sheet = sheet.in_year(year)
    measures = [_measure(column, sheet.title) for column in sheet.columns]
    tables = []
    for name, column in choose_columns(sheet.columns, _likely(sheet, measures), request):
        first_age, rates = _rates(column, sheet, findings)
        described = ", ".join(filter(None, [column.group, column.label, printable(year)]))
        by_birth = mentions(sheet.title, "cohort|generation|year of birth")
        tables.append(
            Table(
                name,
                f"{sheet.name}: {described}",
                printable(sheet.title, 200) or sheet.name,
                life_table(name, first_age, rates, findings),
                column.sex,
                None if by_birth else year_in(year or column.heading),
                age_basis_in(f"{sheet.title} {sheet.key_heading} {column.heading}"),
            )
        )
    return tables


def _measure(column: Column, title: str) -> Measure:
    """What the heading says, checked or else settled by the title and the values."""
    measure, counts = measure_of(column), column.values(counts=True)
    counts = counts[counts > 0]
    starts_at_radix = len(counts) > 1 and f"{counts[0]:.6e}".startswith("1.000000")
    if measure is Measure.SURVIVORS and "L" in column.heading and not starts_at_radix:
        person_years = mentions(column.heading, "n?l ?[xy]")  # Lx, unless it is lx in capitals
        return Measure.OTHER if person_years else measure
    if measure is not Measure.UNSTATED:
        return measure
    if mentions(title, _CENTRAL_TITLES):
        return Measure.CENTRAL
    if mentions(title, OTHER_DECREMENTS):
        return Measure.OTHER_DECREMENT
    if mentions(title, "improvement|scale") and counts.max(initial=0) < 0.1:
        return Measure.IMPROVEMENT
    falling = len(counts) > 1 and counts[-1] < counts[0] and (np.diff(counts) <= 0).mean() > 0.9
    plain = column.values()
    if falling and (starts_at_radix or plain[plain > 0].max(initial=0) >= 1000):
        return Measure.SURVIVORS
    return measure


def _likely(sheet: Sheet, measures: list[Measure]) -> list[int]:
    """The columns of the best measure, and any unexplained ones that could be rates as well."""
    best = next((measure for measure in _PREFERENCE if measure in measures), None)
    return [
        at
        for at, (measure, column) in enumerate(zip(measures, sheet.columns, strict=True))
        if measure is best or (measure is Measure.UNSTATED and not (column.values() > 1).any())
    ]


def _rates(column: Column, sheet: Sheet, findings: Findings) -> tuple[int, Floats]:
    measure = _measure(column, sheet.title)
    place = f"{column.file}, column '{column.label}'"
    if measure not in _PREFERENCE:
        remedy = {
            Measure.CENTRAL: "Convert them, as by q = m / (1 + m / 2), and head the column qx.",
            Measure.IMPROVEMENT: "Give it to --improvement.",
        }.get(measure, "Choose a column of qx or lx, and head it so.")
        raise InputError(f"{place} holds {measure.value}, not probabilities of death. {remedy}")
    if re.search(r"\] ?\+ ?\d", column.heading):
        raise InputError(
            f"{place} holds select rates, which a sheet cannot give. Choose the ultimate column, "
            "or give the table as XTbML."
        )
    first_age, column = column.by_age()
    if later := _LATER_AGE.search(column.heading):
        findings.note(f"{place} was read as for {later[1]} years above the age in its row.")
        first_age += int(later[1])
    if measure is Measure.SURVIVORS:
        findings.note(f"{place} was read as survivors, and turned into q = 1 - l(x+1) / l(x).")
        return _from_survivors(first_age, column)

    rates, unit = column.values(), None
    if rates.max() > 1 or first_age + len(rates) <= _OLD_AGE:
        rates, unit = column.in_stated_unit(sheet.remarks, plain_limit=1)
    if unit is None and measure is not Measure.SURVIVAL and _per_thousand(first_age, rates):
        rates, unit = rates / 1000, "per thousand"
    column.refuse(
        (rates < 0) | (rates > 1),
        "is not a probability from 0 to 1. Correct it, or put its unit in the heading, as in "
        "'qx per 1000'.",
    )
    reading = Measure.DEATH if measure is Measure.UNSTATED else measure
    findings.note(f"{place} was read as {reading.value}{f', {unit}' if unit else ''}.")
    rates = 1 - rates if measure is Measure.SURVIVAL else rates
    young = rates[: max(REFERENCE_AGE - first_age, 0)]
    if measure is Measure.UNSTATED and len(young) > 10 and np.median(young) > 0.2:
        raise InputError(
            f"{place} is too high to be yearly mortality. Head it px if it holds probabilities of "
            "survival, or put its unit in the heading, as in 'qx per 1000'."
        )
    return first_age, rates


def _from_survivors(first_age: int, column: Column) -> tuple[int, Floats]:
    survivors = column.values(counts=True)
    column.refuse(survivors < 0, "is negative, which a number of survivors cannot be.")
    start = int(np.argmax(survivors > 0))  # leading zeros pad the ages before the table starts
    column, survivors = replace(column, cells=column.cells[start:]), survivors[start:]
    column.refuse(
        np.append(False, np.diff(survivors) > 0),
        "is more than at the age before. Survivors cannot rise: correct one of the two.",
    )
    if len(survivors) < 2 or not survivors[0]:
        raise InputError(f"{column.file}, column '{column.label}' needs survivors at two ages.")
    return first_age + start, rates_from_survivors(survivors)


def _per_thousand(first_age: int, values: Floats) -> bool:
    """Whether no other unit fits: many values pass 1, some pass 100, and q(65) is then human."""
    if (values > 1).mean() < 1 / 3 or not 100 < values[-1] <= values.max() <= 1000:
        return False
    at = REFERENCE_AGE - first_age
    return bool(2 < values[at] < 80 if 0 <= at < len(values) else values[-1] == 1000)

"""Life tables from documents in the Society of Actuaries' form."""

import re
from dataclasses import replace

import numpy as np

from reserve.engine.rates import LifeTable, SelectRates
from reserve.errors import InputError
from reserve.findings import Findings
from reserve.tables.closing import life_table, rates_from_survivors
from reserve.tables.document import Document, Part
from reserve.tables.labels import age_basis_in, mentions, sex_in
from reserve.tables.model import Table
from reserve.tables.names import base_year_of
from reserve.tables.parts import Option, Request


def published_table(document: Document, request: Request, findings: Findings) -> Table:
    _check_is_mortality(document, request.name)
    title, year = document.title, base_year_of(document.identity or 0)
    select = None
    if is_select_and_ultimate(document):
        select, part = _select_and_ultimate(document)
        if request.choose("part", [Option("select"), Option("ultimate")], likely=[0]) == [1]:
            select, title = None, f"{title}, ultimate"
    elif len(document.parts) == 1 and document.parts[0].by_year:
        [part] = document.parts  # any #PART is left to pick a year
    else:
        for part in document.parts:
            if len(part.axes) == 1:  # an abridged table has its first few ages in a yearly part
                part.by_age(request.name)
        part = choose_part(document, request)
        title = part.description if len(document.parts) > 1 else title
    if part.by_year:
        [place] = request.choose("year", [Option(str(year)) for year in part.columns])
        year = part.columns[place]
        part, title = part.column(year), f"{title}, year {year}"
    request.finish()

    life = _life(part, request.name, findings)
    if select:
        life = replace(life, select=_select_rates(select, life, request.name))
    # Some ultimate parts carry another table's description, so the select part speaks for both.
    about = document.parts[0] if is_select_and_ultimate(document) else part
    described = f"{document.title} {about.description}"
    sex, basis = sex_in(described), age_basis_in(document.title) or age_basis_in(described)
    return Table(request.name, title, document.source, life, sex, year, basis)


def choose_part(document: Document, request: Request) -> Part:
    options = [Option(part.description or document.title) for part in document.parts]
    [place] = request.choose("part", options)
    return document.parts[place]


def is_select_and_ultimate(document: Document) -> bool:
    if len(document.parts) != 2 or len(document.parts[1].axes) != 1:
        return False
    first = document.parts[0]
    if len(first.axes) == 2:
        return not first.by_year
    return mentions(first.description, "select age|one year select")


def _check_is_mortality(document: Document, name: str) -> None:
    if document.kind not in ("mortality", "unstated"):
        remedy = (
            "Give it to --improvement."
            if document.kind == "improvement"
            else "Find a mortality table with `reserve tables search`."
        )
        raise InputError(
            f"{name} ({document.title}) holds {document.kind} values, not mortality. {remedy}"
        )
    two_way = any(len(part.axes) == 2 for part in document.parts)
    if two_way and mentions(document.title, "generation|cohort|year of birth"):
        raise InputError(
            f"{name} ({document.title}) has a table for each year of birth, which is not "
            "supported. Save one generation's rates as a file of age and qx."
        )


def _select_and_ultimate(document: Document) -> tuple[Part, Part]:
    """Both parts, the select by age at selection and the ultimate by attained age."""
    select, ultimate = document.parts
    durations = select.columns
    if "q[x-t]+t" in select.description:  # the CMI's layout: select rates by attained age
        cells = {(age - d + durations[0], d): q for (age, d), q in select.cells.items()}
        select = replace(select, cells=cells)
    elif re.search("1975-80 .* Manulife Extensions", document.title):  # by age at selection
        cells = {(age + len(durations), 0): q for (age, _), q in ultimate.cells.items()}
        ultimate = replace(ultimate, cells=cells)
    return select, ultimate


def _life(part: Part, name: str, findings: Findings) -> LifeTable:
    first_age, values = part.by_age(name)
    if len(part.axes) > 1 or values.shape[1] > 1:
        raise InputError(
            f"{name} holds select rates without the ultimate rates that follow them. Choose a "
            "table or a part that is by age alone."
        )
    rates = values[:, 0]
    if len(rates) > 1 and rates[0] >= 100 and rates[-1] >= 0 and (np.diff(rates) <= 0).all():
        findings.note(f"{name} holds survivors, which were turned into q = 1 - l(x+1) / l(x).")
        rates = rates_from_survivors(rates)
    elif (wrong := (rates < 0) | (rates > 1)).any():
        at = int(np.argmax(wrong))
        raise InputError(
            f"{name} holds neither rates from 0 to 1 nor survivors that never rise. It has "
            f"{rates[at]:g} at age {first_age + at}."
        )
    return life_table(name, first_age, rates, findings)


def _select_rates(part: Part, ultimate: LifeTable, name: str) -> SelectRates:
    try:
        first_age, rates = part.by_age(f"The select part of {name}")
    except InputError as error:
        raise InputError(f"{error} For the ultimate rates alone, add #ultimate.") from None
    if part.columns[0] not in (0, 1):
        raise InputError(f"The select rates of {name} miss the first year. Add #ultimate.")
    if (wrong := (rates < 0) | (rates > 1)).any():
        row, duration = np.argwhere(wrong)[0]
        raise InputError(
            f"{name} has a select rate of {rates[row, duration]:g} at age {first_age + row}. "
            "Rates must lie between 0 and 1."
        )
    attained = first_age + np.add.outer(np.arange(len(rates)), np.arange(rates.shape[1]))
    # Zeros pad the cells that have no rate, and a closed table's last rate is always 1.
    rates[(rates == 0) | (attained > ultimate.last_age - ultimate.closed)] = np.nan
    return SelectRates(first_age, rates)

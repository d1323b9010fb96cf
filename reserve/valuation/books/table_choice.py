"""Which table values each life, and whether it has the rates that the contract needs."""

from collections.abc import Iterator

import numpy as np

from reserve.engine.arrays import Bools, Floats
from reserve.engine.basis import Lives
from reserve.engine.distinct import distinct
from reserve.errors import InputError
from reserve.tables.model import BySex
from reserve.valuation.books.alike import Alike
from reserve.valuation.mortalities import Entry, Mortalities

_SEXES = {"M": (0, "male", "female"), "F": (1, "female", "male")}
_PAST_EVERY_TABLE = 250


def tables_of(cells: Alike, mortalities: Mortalities) -> tuple[Floats, Floats]:
    """Each cell's table, and its table before payments start. A row's own table is both."""
    table, early = np.empty((2, cells.size))
    sex, named = cells.get("sex"), cells.get("table", 0)
    specs = cells.batch.texts["table"].values if "table" in cells else [""]
    for index in np.flatnonzero(np.bincount(named.astype(np.intp))):
        on = named == index
        if not specs[index]:
            table[on], early[on] = (keys[on] for keys in usual_tables(cells, mortalities, sex, on))
            continue
        try:
            pair = mortalities.named_in_row(specs[index], cells.findings)
        except InputError as error:
            cells.reject(on, "table", " ".join(str(error).split()))
            table[on] = early[on] = np.nan
        else:
            table[on] = early[on] = _by_sex(cells, mortalities, pair, sex, on, "sex")[on]
    return table, early


def usual_tables(
    cells: Alike, mortalities: Mortalities, sex: Floats, on: Bools, field: str = "sex"
) -> tuple[Floats, Floats]:
    table = _by_sex(cells, mortalities, mortalities.required_main(), sex, on, field)
    if mortalities.early is None:
        return table, table
    return table, _by_sex(cells, mortalities, mortalities.early, sex, on, field)


def _by_sex(
    cells: Alike, mortalities: Mortalities, pair: BySex[float], sex: Floats, on: Bools, field: str
) -> Floats:
    male, female = mortalities.entries[pair.male], mortalities.entries[pair.female]
    if male is not female:
        names = [male.table.name, female.table.name]
        if male.table is female.table and male.improvement and female.improvement:
            names = [male.improvement.name, female.improvement.name]
        problem = f"the basis is {names[0]} for men and {names[1]} for women"
        if "sex" not in cells and (on & np.isnan(sex)).any():
            raise InputError(
                f"{cells.batch.name} has no sex column, but {problem}. Add the column, or choose "
                "one of the two for all lives."
            )
        cells.reject(on & np.isnan(sex), field, f"{problem}; write M or F")
    elif male.table.sex:
        code, own, other = _SEXES[male.table.sex]
        lives = "spouses who are" if field == "spouse_sex" else "lives marked"
        cells.warn(
            on & (sex == 1 - code),
            f"{male.table.name} is a {own} table, but is applied to {lives} {other}. Name a "
            "table for both sexes, or give --table twice, as M=NAME and F=NAME.",
        )
    return np.where(sex == 1, pair.female, pair.male)


def check_rates(
    cells: Alike,
    mortalities: Mortalities,
    lives: Lives,
    years: Floats,
    field: str,
    spouses: Bools | None = None,
    preface: str = "",
) -> None:
    """Reject cells that need a rate which their tables lack, until `years` after their start.

    With `spouses`, only those cells are checked, and either table may stand in for the other.
    """
    birthday = lives.age % 1
    start = birthday + lives.start
    times = (
        np.floor(start + 1e-9),
        np.ceil(start - 1e-9) * (lives.start > 0),
        np.ceil(start + years),
    )
    spans = np.minimum([np.floor(lives.age), lives.duration, *times], _PAST_EVERY_TABLE)
    checked = ~np.isnan(lives.table + lives.age) & (True if spouses is None else spouses)
    keys, which = distinct(np.vstack([lives.table, lives.early_table, spans])[:, checked])
    pairs, pair_of = distinct(keys[:2])
    for index, (table, early) in enumerate(pairs.T):
        members = np.flatnonzero(pair_of == index)
        entries = mortalities.entries[table], mortalities.entries[early]
        for problem, faulty in _faults(cells, *entries, keys[2:, members], spouses is not None):
            rejected = np.zeros(cells.size, bool)
            rejected[checked] = np.isin(which, members[faulty])
            cells.reject(rejected, field, preface + problem)


def _faults(
    cells: Alike, main: Entry, early: Entry, spans: Floats, borrow: bool
) -> Iterator[tuple[str, Bools]]:
    """Each life's first fault."""
    age, duration, main_from, early_until, until = spans
    horizon = max(main.table.life.last_age + 2 - int(age.min()), 1)
    year = np.arange(horizon)
    lacking = np.isnan(main.mortality.published(age, duration, horizon))
    lacking_early = lacking
    if early is not main:
        lacking_early = np.isnan(early.mortality.published(age, duration, horizon))
    needed = (year >= main_from[:, None]) & (year < until[:, None])
    needed_early = year < early_until[:, None]
    if borrow:
        cells.note(
            (lacking & needed & ~lacking_early).any(axis=1),
            f"spouses too young for {main.table.name} use {early.table.name} until they reach it.",
        )
        lacking = lacking_early = lacking & lacking_early
    if main.table.life.select is not None:
        cells.note(
            np.isnan(duration),
            f"{main.table.name} is a select table; lives with no duration take its ultimate rates.",
        )
    last_age = main.table.life.last_age
    faults = [
        (_outside(main), age > last_age),
        (_outside(main, started=True), (age + main_from > last_age) & (not borrow)),
        *_gaps(early, age, duration, lacking_early & needed_early),
        *_gaps(main, age, duration, lacking & needed),
    ]
    reported = np.zeros(len(age), bool)
    for problem, faulty in faults:
        if (faulty & ~reported).any():
            yield problem, faulty & ~reported
            reported |= faulty


def _gaps(entry: Entry, age: Floats, duration: Floats, lacking: Bools) -> list[tuple[str, Bools]]:
    name, life = entry.table.name, entry.table.life
    faulty, first = np.asarray(lacking.any(axis=1)), lacking.argmax(axis=1)
    select_period = 0 if life.select is None else life.select.rates.shape[1]
    return [
        (
            f"{name} stops at age {life.last_age}, well short of certain death, so it cannot value "
            "a benefit beyond that age; choose a table that closes, and give this one as "
            "--deferred-table if it is for the years before payment",
            faulty & (age + first > life.last_age),
        ),
        (
            f"{name} has no select rates for this age at entry; correct the age or duration, or "
            f"use the ultimate rates, {name.partition('#')[0]}#ultimate",
            faulty & (duration + first < select_period),
        ),
        (_outside(entry), faulty),
    ]


def _outside(entry: Entry, started: bool = False) -> str:
    life = entry.table.life
    subject = "payments would start at an age" if started else "this age is"
    return (
        f"{subject} outside {entry.table.name}, which covers ages {life.first_age} to "
        f"{life.last_age}; correct it, or choose a table that covers it"
    )

"""A user's sheet as columns of values against a key, sorted out by year and by sex."""

import re
from dataclasses import dataclass, replace

from reserve.errors import InputError
from reserve.inputs.grid import Grid
from reserve.inputs.numbers import decimal_mark, is_number
from reserve.inputs.options import ReadOptions
from reserve.inputs.text import normalise, printable, quoted
from reserve.tables.columns import Cell, Column
from reserve.tables.labels import SEX_NAMES, sex_in, sex_in_heading, year_in
from reserve.tables.layout import Key, Layout, find_layout

MOST_SEXES = 10
_YEAR_HEADINGS = {"year", "yr", "calendaryear", "period", "jahr", "annee", "anno", "jaar"}
_SEX_HEADINGS = {"sex", "gender", "sexe", "sexo", "sesso", "geschlecht"}
_ROW_NUMBER_HEADINGS = {"", "unnamed0", "index", "id", "no"}


@dataclass(frozen=True)
class Sheet:
    name: str
    title: str
    remarks: str  # the title and the footnotes
    rows: int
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
    layout = find_layout(grid, key)
    rows, names = layout.rows, list(map(normalise, layout.headings))
    years, sexes = _years(layout), _sexes(layout, grid.name)
    sheet_mark = decimal_mark((text for row in rows for text in row), options)
    columns, key_at = [], layout.key_at
    for at, (heading, group) in enumerate(zip(layout.headings, layout.groups, strict=True)):
        if names[at] and names[at] == names[key_at]:  # tables side by side each have their own ages
            key_at = at
        if (sex_in(heading) or year_in(heading)) and not any(row[at] for row in rows):
            raise InputError(
                f"{grid.name} has nothing under '{heading}'. Fill that column or remove it; in "
                "text aligned by spaces, make each heading one word."
            )
        row_numbers = at < layout.key_at and names[at] in _ROW_NUMBER_HEADINGS
        is_label = at == key_at or names[at] in _YEAR_HEADINGS | _SEX_HEADINGS
        if is_label or row_numbers or not any(_holds_figure(row[at]) for row in rows):
            continue
        _refuse_split_numbers(grid.name, layout, at)
        mark = decimal_mark((row[at] for row in rows), options) or sheet_mark
        for sex in dict.fromkeys(sexes):
            cells = [
                Cell(line, row[key_at], year, row[at])
                for line, row, year, own in zip(layout.lines, rows, years, sexes, strict=True)
                if own == sex and (row[key_at] or row[at])
            ]
            label = f"{heading or f'column {at + 1}'} {sex}".strip()
            known = sex_in_heading(sex) if sex else sex_in_heading(heading) or sex_in_heading(group)
            columns.append(Column(grid.name, label, heading, group, known, mark, cells))
    if not columns:
        raise InputError(f"{grid.name} has no column of rates beside its {key.name} column.")
    columns = _with_sexes(columns, layout.title)
    remarks = f"{layout.title}; {layout.footnotes}"
    count = len(set(layout.lines))
    return Sheet(grid.name, layout.title, remarks, count, layout.headings[layout.key_at], columns)


def _holds_figure(text: str) -> bool:
    """A number, even a mistyped one, but not a remark such as "CMI 2020"."""
    return is_number(text) or bool(re.match(r"\W*\d", text))


def _refuse_split_numbers(name: str, layout: Layout, at: int) -> None:
    """An unquoted 0,0123 or 98,765 spills its digits into a column past the last heading."""
    if (
        not at
        or not layout.headings[at - 1]
        or any(layout.headings[at:])
        or at - 1 == layout.key_at
    ):
        return
    for line, row in zip(layout.lines, layout.rows, strict=True):
        if re.fullmatch(r"-?\d+,\d[\d.]*%?", joined := f"{row[at - 1]},{row[at]}"):
            raise InputError(
                f"{name}, row {line}: {quoted(joined)} may be one number, split at its comma. Put "
                "such numbers in quotation marks, or give the last column a heading."
            )


def _years(layout: Layout) -> list[str]:
    years = _texts_under(_YEAR_HEADINGS, layout)
    follows_one_cohort = len(set(years)) == len(years)
    return [""] * len(years) if follows_one_cohort else years


def _sexes(layout: Layout, name: str) -> list[str]:
    texts = _texts_under(_SEX_HEADINGS, layout)
    if len(set(texts)) > MOST_SEXES:
        raise InputError(f"{name} has more than {MOST_SEXES} values for sex. Mark rows M or F.")
    known = {text: SEX_NAMES[sex] for text in set(texts) if (sex := sex_in_heading(text))}
    if "W" in texts and "male" in known.values():
        known["W"] = "female"
    return [known.get(text) or printable(text) for text in texts]


def _texts_under(headings: set[str], layout: Layout) -> list[str]:
    for at, heading in enumerate(layout.headings):
        if at != layout.key_at and normalise(heading) in headings:
            return [row[at] for row in layout.rows]
    return [""] * len(layout.rows)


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

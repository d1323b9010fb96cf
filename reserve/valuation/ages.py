"""--ages, for the commands that list one table age by age."""

import re

import numpy as np

from reserve.engine.arrays import Floats
from reserve.errors import InputError, UsageError
from reserve.inputs.text import quoted
from reserve.tables.model import Table

OLDEST = 150


def parse_ages(text: str) -> Floats:
    """Ages such as 65, 50-110, 40-100:10 (every tenth) or 60,62.5,65."""
    ages: list[float] = []
    for piece in text.split(","):
        match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)(?:\s*-\s*(\d+)(?::([1-9]\d*))?)?\s*", piece)
        first, last = (float(match[1]), float(match[2] or match[1])) if match else (1, 0)
        if not (match and first <= last <= OLDEST):
            raise InputError(
                f"--ages {quoted(text)} is not a list of ages up to {OLDEST}. Write 65, 50-110, "
                "40-100:10 for every tenth, or 60,65,70."
            )
        ages += np.arange(first, last + 1e-9, float(match[3] or 1)).tolist()
    return np.array(ages)


def one_table(male: Table, female: Table) -> Table:
    if male is not female:
        raise UsageError(f"That is a table for each sex. Choose {male.name} or {female.name}.")
    return male


def check_ages(ages: Floats, table: Table) -> None:
    life = table.life
    if len(outside := ages[(ages < life.first_age) | (ages >= life.last_age + 1)]):
        raise InputError(
            f"--ages: {outside[0]:g} is outside {table.name}. Give ages from {life.first_age} to "
            f"{life.last_age}."
        )

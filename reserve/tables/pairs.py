"""Repeatable options that take one choice, or M=choice and F=choice."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from reserve.errors import UsageError
from reserve.findings import Findings
from reserve.tables.labels import SEX_NAMES
from reserve.tables.model import BySex, Improvement, Sex, Table

Chosen = TypeVar("Chosen", Table, Improvement)


def choose_by_sex(
    what: str, specs: Sequence[str], load: Callable[[str], BySex[Chosen]], findings: Findings
) -> BySex[Chosen]:
    matches = [re.fullmatch(r"(?is)\s*(m|f|male|female)\s*=\s*(.*)", spec) for spec in specs]
    if matches == [None]:
        return load(specs[0])
    by_sex = {match[1][0].upper(): match[2] for match in matches if match}
    if len(specs) != 2 or len(by_sex) != 2:
        raise UsageError(
            f"Give one {what} for all lives, or one for each sex as M=NAME and F=NAME. "
            f"Got {', '.join(map(repr, specs)) or 'none'}."
        )
    loaded = {spec: load(spec) for spec in dict.fromkeys(by_sex.values())}
    pair = BySex(loaded[by_sex["M"]].male, loaded[by_sex["F"]].female)
    sides: dict[Sex, Chosen] = {"M": pair.male, "F": pair.female}
    for sex, chosen in sides.items():
        if chosen.sex and chosen.sex != sex:
            findings.warn(
                f"{chosen.name} is a {SEX_NAMES[chosen.sex]} {what}, but {sex}= applies it to "
                f"{SEX_NAMES[sex]} lives."
            )
    return pair

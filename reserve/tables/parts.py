"""Choosing among the parts of a table by what follows # in its name."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reserve.errors import InputError, suggestion
from reserve.inputs.text import normalise
from reserve.tables.labels import SEX_NAMES, words
from reserve.tables.model import Sex

MOST_LISTED = 60


class Option(NamedTuple):
    """One part, column or year that can be chosen."""

    label: str
    detail: str = ""
    sex: Sex | None = None


@dataclass
class Request:
    """SOURCE#PART#PART, whose parts are used up as the choices that they settle are met."""

    source: str
    parts: list[str] = field(default_factory=list)
    used: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, spec: str) -> "Request":
        pieces = spec.split("#")
        # A file's own name may hold #, so the longest start that names a file is the source.
        files = (n for n in range(len(pieces), 1, -1) if os.path.isfile("#".join(pieces[:n])))
        length = next(files, 1)
        parts = [part.strip() for part in pieces[length:] if part.strip()]
        return cls("#".join(pieces[:length]), parts)

    @property
    def name(self) -> str:
        return "#".join([self.source, *self.used])

    @property
    def is_file(self) -> bool:
        """Whether the source is meant as a path, though there may be no such file."""
        looks_like_a_path = re.search(r"[/\\]|\.[A-Za-z]+$|^-$", self.source) is not None
        return os.path.exists(self.source) or (looks_like_a_path and "=" not in self.source)

    def choose(
        self, what: str, options: Sequence[Option], likely: Sequence[int] | None = None
    ) -> list[int]:
        """Return the place of one option, or the places of a male and a female option.

        Unless a part settles it, the `likely` options (by default all) must leave no choice.
        """
        likely = range(len(options)) if likely is None else likely
        for match in (_by_label, _by_number, _by_words):
            for part in self.parts:
                found = match(part, options)
                found = [place for place in found if place in likely] or found
                if chosen := _one_or_a_pair(found, options):
                    self.parts.remove(part)
                    self.used.append(part)
                    return chosen
        if chosen := _one_or_a_pair(likely, options):
            return chosen
        if self.parts:
            near = suggestion(self.parts[0], (options[place].label for place in likely))
            problem = f"'{self.parts[0]}' does not pick one {what} of {self.name}.{near}"
        else:
            problem = f"{self.name} has {len(likely)} {what}s to choose from."
        raise InputError(
            f"{problem} Add #PART, by name or number, as in "
            f"{self.name}#{option_name(options, likely[-1] if what == 'year' else likely[0])}:\n"
            + _listing(options, likely)
        )

    def finish(self) -> None:
        """Refuse a part that settled nothing, since the user meant something by it."""
        if self.parts:
            raise InputError(
                f"{self.name} has no part '{self.parts[0]}'. Correct it, or leave "
                f"#{self.parts[0]} out."
            )


def option_name(options: Sequence[Option], place: int) -> str:
    """What to type after # to get this option: its label if that is simple, else its number."""
    label = options[place].label
    simple = label.replace("_", "").isalnum() and _by_label(label, options) == [place]
    return label if simple else str(place + 1)


def _by_label(part: str, options: Sequence[Option]) -> list[int]:
    exact = [place for place, option in enumerate(options) if option.label == part]
    key = normalise(part)
    return exact or [
        n for n, option in enumerate(options) if key and normalise(option.label) == key
    ]


def _by_number(part: str, options: Sequence[Option]) -> list[int]:
    return [place for place in range(len(options)) if part == str(place + 1)]


def _by_words(part: str, options: Sequence[Option]) -> list[int]:
    wanted = set(words(part))
    if not wanted or (part.isdigit() and len(part) < 4):
        return []
    texts = (f"{o.label} {o.detail} {SEX_NAMES[o.sex] if o.sex else ''}" for o in options)
    return [place for place, text in enumerate(texts) if wanted <= set(words(text))]


def _one_or_a_pair(places: Sequence[int], options: Sequence[Option]) -> list[int]:
    if len(places) == 2 and {options[place].sex for place in places} == {"M", "F"}:
        return sorted(places, key=lambda place: options[place].sex == "F")
    return list(places) if len(places) == 1 else []


def _listing(options: Sequence[Option], places: Sequence[int]) -> str:
    lines = [
        f"  {place + 1:>2}  {options[place].label}  {options[place].detail}".rstrip()
        for place in places
    ]
    if len(lines) > MOST_LISTED:
        lines[10:-10] = [f"      ... and {len(lines) - 20} more ..."]
    return "\n".join(lines)

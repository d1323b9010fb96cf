"""Every choice that a run can make. The command line and the Python API both arrive here."""

import datetime
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from reserve.engine.fractional import RULES, WOOLHOUSE
from reserve.engine.methods.method import CORNISH_FISHER, NAMES, Method
from reserve.engine.methods.monte_carlo import MOST_SIMULATIONS
from reserve.errors import InputError, UsageError, suggestion
from reserve.inputs.numbers import parse_number
from reserve.inputs.options import ReadOptions
from reserve.inputs.text import quoted

CHOICES = {
    "age_basis": ("nearest", "last", "exact"),
    "fractional": RULES,
    "method": NAMES,
    "income_per": ("payment", "month", "year"),
    "date_order": ("dmy", "mdy"),
    "decimal": ("point", "comma"),
}
_WHOLE_NUMBERS = {
    "order": (2, 6),
    "simulations": (1, MOST_SIMULATIONS),
    "seed": (0, 2**63 - 1),
    "base_year": (1800, 2200),
}


@dataclass(frozen=True)
class Settings:
    """Each field is the flag of the same name. Build one with `Settings.of`."""

    table: tuple[str, ...] = ()
    deferred_table: tuple[str, ...] = ()
    improvement: tuple[str, ...] = ()
    base_year: int | None = None
    valuation_date: datetime.date | None = None
    age_basis: str = "nearest"
    rate: float | None = None
    curve: str | None = None
    fractional: str = WOOLHOUSE
    longevity_sd: float = 0.0
    scenarios: str | None = None

    confidence: tuple[float, ...] = (0.9, 0.95, 0.99, 0.995)
    method: str = CORNISH_FISHER
    order: int = 5
    no_check: bool = False
    compare: bool = False
    simulations: int | None = None
    seed: int = 0
    assets: float | None = None
    retention: float | None = None
    by: str | None = None
    stress: bool = False
    every_row: bool = False

    income_per: str | None = None
    mode: str | None = None
    timing: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    ignore_column: tuple[str, ...] = ()
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    # Work that only some formats show.
    digests: bool = True
    shape: bool = False
    cash_flows: bool = False

    @classmethod
    def of(cls, **given: Any) -> "Settings":
        """Check options given as text or as values. None or () leaves an option at its default."""
        given = {name: value for name, value in given.items() if not _absent(value)}
        known = [each.name for each in fields(cls)]
        for first, second in (("rate", "curve"), ("confidence", "epsilon")):
            if first in given and second in given:
                raise UsageError(f"Give --{first} or --{second}, not both.")
        if "epsilon" in given:
            chances = _probabilities("epsilon", given.pop("epsilon"))
            given["confidence"] = [round(1 - chance, 15) for chance in chances]
        for name in given:
            if name not in known:
                raise UsageError(f"There is no option {quoted(name)}.{suggestion(name, known)}")
        return cls(**{name: _checked(name, value) for name, value in given.items()})

    @property
    def reading(self) -> ReadOptions:
        return ReadOptions(
            columns=self.column,
            ignore=self.ignore_column,
            date_order=self.date_order,
            decimal=self.decimal,
            encoding=self.encoding,
            sheet=self.sheet,
            valuation_date=self.valuation_date,
            digest=self.digests,
        )

    @property
    def reading_others(self) -> ReadOptions:
        """For tables, curves and scenarios, to which a portfolio's flags mostly do not apply."""
        return ReadOptions(decimal=self.decimal, encoding=self.encoding)

    @property
    def chosen_method(self) -> Method:
        return Method(self.method, self.order, self.simulations, self.seed)


def number(name: str, given: object, low: float = -math.inf, high: float = math.inf) -> float:
    """An option's number, written in any usual way, between two limits that it may reach."""
    text = str(given)
    # On a command line nothing says whether the comma in 0,04 or 1,500 is a decimal mark.
    value = parse_number(text)
    if math.isnan(value):
        raise InputError(
            f"{_flag(name)} {quoted(text)} is not a number. Write it with a decimal point, as in "
            "0.04, 4% or 150000."
        )
    if not low <= value <= high:
        meant = "%" not in text and abs(value) >= 1 and low <= value / 100 <= high <= 1
        hint = f" For {value:g}%, write {value / 100:g} or {value:g}%." if meant else ""
        limits = f"at least {low:g}" if high == math.inf else f"between {low:.10g} and {high:.10g}"
        raise InputError(f"{_flag(name)} {text} is out of range: it must be {limits}.{hint}")
    return value


def interest(name: str, given: object) -> float:
    """Any rate below 100%, which keeps out a bare 1 or 4 meant as a percentage."""
    return number(name, given, -0.25, 0.99)


def _absent(value: object) -> bool:
    return value is None or (isinstance(value, tuple | list) and not value)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _several(given: Any) -> list[Any]:
    one = isinstance(given, str | os.PathLike) or not hasattr(given, "__iter__")
    return [given] if one else list(given)


def _probabilities(name: str, given: object) -> tuple[float, ...]:
    return tuple(
        sorted({round(number(name, each, 1e-9, 1 - 1e-9), 15) for each in _several(given)})
    )


def _texts(name: str, given: object) -> tuple[str, ...]:
    return tuple(str(each) for each in _several(given))


def _date(name: str, given: object) -> datetime.date:
    if isinstance(given, datetime.date):
        return datetime.date(given.year, given.month, given.day)
    try:
        return datetime.date.fromisoformat(str(given))
    except ValueError:
        message = f"{_flag(name)} {quoted(str(given))} is not a date. Write it as 2026-01-31."
        raise InputError(message) from None


def _columns(name: str, given: Mapping[str, str] | Sequence[str]) -> dict[str, str]:
    if isinstance(given, Mapping):
        return dict(given)
    pairs = [str(each).partition("=") for each in _several(given)]
    for meaning, equals, _ in pairs:
        if not equals:
            raise UsageError(f"--column {quoted(meaning)} needs the form NAME=HEADER: income=Pay.")
    return {meaning.strip(): header.strip() for meaning, _, header in pairs}


_PARSERS: dict[str, Callable[[str, Any], object]] = {
    **dict.fromkeys(("table", "deferred_table", "improvement", "ignore_column"), _texts),
    **dict.fromkeys(("curve", "scenarios", "mode", "timing"), lambda name, given: str(given)),
    "valuation_date": _date,
    "rate": interest,
    "longevity_sd": lambda name, given: number(name, given, 0, 0.99),
    "confidence": _probabilities,
    "assets": number,
    "retention": lambda name, given: number(name, given, 0),
    "column": _columns,
}


def _checked(name: str, given: Any) -> Any:
    if name in CHOICES and given not in CHOICES[name]:
        raise UsageError(
            f"{_flag(name)} {quoted(str(given))} is not one of {', '.join(CHOICES[name])}."
            + suggestion(str(given), CHOICES[name])
        )
    if name in _WHOLE_NUMBERS:
        low, high = _WHOLE_NUMBERS[name]
        if not (str(given).isdecimal() and low <= int(given) <= high):
            raise UsageError(f"{_flag(name)} {given} must be a whole number from {low} to {high}.")
        return int(given)
    return _PARSERS[name](name, given) if name in _PARSERS else given

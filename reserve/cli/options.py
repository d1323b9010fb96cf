"""The options that commands share, each defined once."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import click
from click.shell_completion import CompletionItem

from reserve.cli.config import load_config, overridden
from reserve.render.formats import FORMATS
from reserve.valuation.option_values import flag
from reserve.valuation.settings import CHOICES

F = TypeVar("F", bound=Callable[..., Any])
FILE = click.Path(allow_dash=True, readable=False)


def complete_table(ctx: click.Context, param: click.Parameter, start: str) -> list[CompletionItem]:
    from reserve.tables import names

    families = names.SCALES if param.name == "improvement" else names.TABLES
    every = [family.name for family in families]
    every += [name for family in families if family.by_sex for name, _, _ in family.members()]
    matches = [CompletionItem(name) for name in sorted(every) if name.startswith(start)]
    return matches or [CompletionItem(start, type="file")]


def _value(metavar: str, text: str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": text, **more}


def _flag(text: str) -> dict[str, Any]:
    return {"is_flag": True, "help": text}


def _table(metavar: str, text: str) -> dict[str, Any]:
    return _value(metavar, text, multiple=True, shell_complete=complete_table)


def _choice(name: str, metavar: str, text: str) -> dict[str, Any]:
    return _value(
        metavar, f"{text} One of {', '.join(CHOICES[name])}.", type=click.Choice(CHOICES[name])
    )


_OPTIONS: dict[str, dict[str, Any]] = {
    "table": _table(
        "TABLE",
        "Mortality: a name such as gat51m, soa:809, a file, or gompertz:m=87.3,sigma=10.5. "
        "Give M=TABLE and F=TABLE for a pair, and TABLE#PART for a part.",
    ),
    "deferred_table": _table("TABLE", "Mortality before payments start."),
    "improvement": _table(
        "SCALE", "Projection: a name such as mp2020, soa:ID, a file or a flat rate."
    ),
    "base_year": _value("YEAR", "The year of the table's rates, if it does not know."),
    "valuation_date": _value("DATE", "YYYY-MM-DD; needed with birth dates or improvement."),
    "age_basis": _choice(
        "age_basis", "BASIS", "For birth dates and fractional ages; by default nearest."
    ),
    "rate": _value("RATE", "Effective annual interest: 0.04 or 4%."),
    "curve": _value("FILE", "Annual spot rates, as FILE or FILE#COLUMN.", type=FILE),
    "fractional": _choice("fractional", "RULE", "Payments within a year; by default woolhouse."),
    "longevity_sd": _value(
        "SD", "Uncertainty in the level of mortality, shared by all lives: 0.1."
    ),
    "scenarios": _value("FILE", "Weighted scenarios of mortality and interest.", type=FILE),
    "confidence": _value("P", "Repeatable; by default 0.9, 0.95, 0.99 and 0.995.", multiple=True),
    "epsilon": _value("E", "One less the confidence, as in Bowers.", multiple=True),
    "method": _choice(
        "method", "METHOD", "By default cornish-fisher; exact for collective and group-life."
    ),
    "order": _value("2..6", "Cumulants in the Cornish-Fisher series; by default 5."),
    "no_check": _flag("Skip the check against the exact distribution."),
    "compare": _flag("Show every method side by side."),
    "simulations": _value("N", "For Monte Carlo; by default 100000, fewer for a large risk."),
    "seed": _value("N", "For Monte Carlo; by default 0."),
    "assets": _value("FUND", "Also give the probability that this fund is enough."),
    "retention": _value("AMOUNT", "Also give the stop-loss premium above this."),
    "plot": _flag("Draw the distribution."),
    "by": _value("COLUMN", "Subtotals, with the contingency reserve shared among them."),
    "per_life": _value(
        "FILE", "Write each row's reserve and share of the risk, as CSV.", type=FILE
    ),
    "every_row": _flag("Show every row in the worksheet, not age bands."),
    "stress": _flag("Value again at other interest and mortality."),
    "income_per": _choice(
        "income_per", "PERIOD", "What the income column holds; by default payment."
    ),
    "mode": _value("MODE", "For rows with none: annual (the default), monthly, 4..."),
    "timing": _value("TIMING", "For rows with none: due (the default) or immediate."),
    "column": _value("NAME=HEADER", "Say which column is which; NAME= reads none.", multiple=True),
    "ignore_column": _value("HEADER", "Leave a column out, without a warning.", multiple=True),
    "date_order": _choice("date_order", "ORDER", "For dates such as 01/02/1950."),
    "decimal": _choice("decimal", "MARK", "For numbers such as 1.200."),
    "encoding": _value("NAME", "The file's encoding, if it is not found rightly."),
    "sheet": _value("NAME", "The sheet of a workbook."),
    "format": _value("FORMAT", f"One of {', '.join(FORMATS)}.", type=click.Choice(list(FORMATS))),
    "output": _value("FILE", "Write here; the ending implies the format.", type=FILE),
    "strict": _flag("Exit with 3 if there is any warning."),
    "config": _value(
        "FILE",
        "A TOML file of options, which flags override.",
        type=FILE,
        multiple=True,
        is_eager=True,
        expose_value=False,
        callback=load_config,
    ),
    "without": _value("KEY", "Set aside this key of the --config file.", multiple=True),
}

MORTALITY = ("table", "improvement", "base_year", "valuation_date")
BASIS = (*MORTALITY, "age_basis", "rate", "curve", "longevity_sd", "scenarios")
PAYMENTS = ("fractional", "mode", "timing")
ANNUITIES = ("deferred_table", *PAYMENTS, "income_per")
LEVELS = ("confidence", "epsilon", "simulations", "seed", "assets", "plot")
METHOD = ("method", "order", "no_check", "compare", *LEVELS)
PARTS = ("by", "per_life", "every_row", "stress")
READING = ("column", "ignore_column", "date_order", "decimal", "encoding", "sheet")
OUTPUT = ("format", "output", "strict")


def shared(*names: str) -> Callable[[F], F]:
    """Give a command these options, the output options and --config."""

    def decorate(function: F) -> F:
        @wraps(function)
        def settled(without: tuple[str, ...], **options: Any) -> Any:
            dropped = overridden(click.get_current_context(), without)
            return function(**(options | dict.fromkeys(dropped)))

        command: Any = settled
        for name in reversed((*names, *OUTPUT, "config", "without")):
            command = click.option(flag(name), **_OPTIONS[name])(command)
        return cast(F, command)

    return decorate


def files(metavar: str) -> Callable[[F], F]:
    return click.argument("files", nargs=-1, required=True, metavar=f"{metavar}...", type=FILE)

from typing import Any

import click

from reserve.cli.options import ANNUITIES, BASIS, LEVELS, READING, files, shared
from reserve.cli.run import Run
from reserve.render.reports.valuation import describe
from reserve.valuation.annuities import value_annuities


@click.command("compare", short_help="Every method, with its error against exact.")
@files("PORTFOLIO")
@shared(*BASIS, *ANNUITIES, *LEVELS, "by", *READING)
def command(files: tuple[str, ...], **options: Any) -> None:
    """Every method side by side, each with its error against the exact distribution.

    \b
    Example:
      reserve compare portfolio.csv --table a1949m --rate 2.5%
    """
    run = Run(options, files, method="exact", compare=True)
    run.deliver(lambda bar: value_annuities(files, run.settings, bar), describe)

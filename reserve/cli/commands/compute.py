from typing import Any

import click

from reserve.cli.options import ANNUITIES, BASIS, METHOD, PARTS, READING, files, shared
from reserve.cli.run import Run
from reserve.render.reports.valuation import describe
from reserve.valuation.annuities import value_annuities


@click.command("compute", short_help="Reserves for a block of annuities.")
@files("PORTFOLIO")
@shared(*BASIS, *ANNUITIES, *METHOD, *PARTS, *READING)
def command(files: tuple[str, ...], **options: Any) -> None:
    """Classical, required and contingency reserves for a block of annuities.

    A portfolio needs the columns age (or birth_date) and income. Several files make one portfolio,
    and - is standard input.

    \b
    Examples:
      reserve compute portfolio.csv --table gat51m --rate 0.04
      reserve compute plan.xlsx --table pri2012 --improvement mp2020 \\
          --valuation-date 2026-01-01 --rate 5% --output report.html
    """
    run = Run(options, files)
    run.deliver(lambda bar: value_annuities(files, run.settings, bar, run.per_life), describe)

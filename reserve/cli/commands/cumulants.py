from typing import Any

import click

from reserve.cli.options import MORTALITY, PAYMENTS, shared
from reserve.cli.run import Run


@click.command("cumulants", short_help="Cumulants of one life's annuity, by age.")
@click.option("--ages", metavar="AGES", help="Such as 50-110 or 60,65; by default the table's.")
@shared(*MORTALITY, "rate", "curve", *PAYMENTS)
def command(ages: str | None, **options: Any) -> None:
    """Cumulants of a life annuity of 1 a year by age, as in Bowers' tables.

    \b
    Example:
      reserve cumulants --table gat51m --rate 3.5% --ages 50-110
    """
    from reserve.render.reports.listings import describe_cumulants
    from reserve.valuation.listings import cumulants_by_age

    run = Run(options)
    run.deliver(lambda bar: cumulants_by_age(ages, run.settings), describe_cumulants)

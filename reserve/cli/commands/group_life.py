from typing import Any

import click

from reserve.cli.options import BASIS, METHOD, PARTS, READING, files, shared
from reserve.cli.run import Run
from reserve.render.reports.valuation import describe


@click.command("group-life", short_help="One year's death claims.")
@files("LIVES")
@shared(*BASIS, "retention", *METHOD, *PARTS, *READING)
def command(files: tuple[str, ...], **options: Any) -> None:
    """The distribution of one year's death claims.

    The file needs the columns age (or birth_date) and sum_assured. Claims are not discounted
    unless a rate is given, and then from the end of the year.

    \b
    Example:
      reserve group-life staff.csv --table pri2012-employee --retention 500000
    """
    from reserve.valuation.assurances import value_group_life

    run = Run(options, files, method="exact")
    run.deliver(lambda bar: value_group_life(files, run.settings, bar, run.per_life), describe)

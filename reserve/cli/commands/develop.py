from typing import Any

import click

from reserve.cli.options import METHOD, READING, files, shared
from reserve.cli.run import Run
from reserve.render.reports.valuation import describe
from reserve.valuation.option_values import number


@click.command("develop", short_help="Open claims after development.")
@files("CLAIMS")
@click.option("--strata", required=True, type=int, metavar="N", help="Bands of claims, by size.")
@click.option("--stay", required=True, metavar="P", help="The chance of staying in the same band.")
@shared("by", "retention", *METHOD, *READING)
def command(files: tuple[str, ...], strata: int, stay: str, **options: Any) -> None:
    """The distribution of a list of open claims after development, after Halliwell.

    Each claim becomes one drawn from its own stratum with probability P, and otherwise one drawn
    from the whole list. The file needs the column amount.

    \b
    Example:
      reserve develop claims.csv --strata 10 --stay 0.8 --by year
    """
    from reserve.valuation.development import develop_claims

    run, chance = Run(options, files), number("stay", stay, 0, 1)
    run.deliver(lambda bar: develop_claims(files, strata, chance, run.settings, bar), describe)

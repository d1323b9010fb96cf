from math import inf
from typing import Any

import click

from reserve.cli.options import METHOD, READING, shared
from reserve.cli.run import Run
from reserve.render.reports.valuation import describe
from reserve.valuation.option_values import number


@click.command("collective", short_help="A random number of random claims.")
@click.option("--frequency", required=True, metavar="COUNT", help="The number of claims.")
@click.option("--severity", required=True, metavar="SIZE", help="The size of each claim.")
@click.option("--deductible", metavar="AMOUNT", help="Taken off each claim.")
@click.option("--limit", metavar="AMOUNT", help="The most paid on a claim, after the deductible.")
@shared("retention", *METHOD, *READING)
def command(
    frequency: str, severity: str, deductible: str | None, limit: str | None, **options: Any
) -> None:
    """The total of a random number of random claims.

    \b
    Counts: poisson:mean=  negbin:mean=,variance=  binomial:n=,p=
    Sizes:  lognormal:mu=,sigma=  gamma:shape=,scale=  pareto:shape=,scale=
            weibull:shape=,scale=  or a file of observed losses

    \b
    Example:
      reserve collective --frequency poisson:mean=100 \\
          --severity lognormal:mu=7,sigma=1 --retention 250000
    """
    from reserve.valuation.collective import value_collective

    run = Run(options, [severity], method="exact")
    layer = (
        number("deductible", deductible or 0, 0),
        inf if limit is None else number("limit", limit, 0),
    )
    run.deliver(
        lambda bar: value_collective(frequency, severity, run.settings, *layer, bar), describe
    )

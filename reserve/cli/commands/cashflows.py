from functools import partial
from typing import Any

import click

from reserve.cli.options import ANNUITIES, BASIS, READING, files, shared
from reserve.cli.run import Run
from reserve.valuation.annuities import project_annuities


@click.command("cashflows", short_help="Expected payments and survivors, by year.")
@files("PORTFOLIO")
@click.option("--plot", is_flag=True, help="Draw the payments.")
@shared(*BASIS, *ANNUITIES, *READING)
def command(files: tuple[str, ...], **options: Any) -> None:
    """Expected payments and survivors by year, with the payments' standard deviation.

    \b
    Example:
      reserve cashflows portfolio.csv --table gat51m --rate 0.04
    """
    from reserve.render.reports.listings import describe_cash_flows

    run = Run(options, files)
    describe = partial(describe_cash_flows, drawn=run.settings.shape)
    run.deliver(lambda bar: project_annuities(files, run.settings, bar), describe)

from typing import Any

import click

from reserve.cli.options import complete_table, shared
from reserve.cli.run import Run


@click.group("tables", short_help="Find and inspect mortality tables.")
def command() -> None:
    """Find and inspect mortality tables and improvement scales.

    \b
    Examples:
      reserve tables list
      reserve tables search "canada annuitant male"
      reserve tables show soa:3123#2
    """


@command.command("list")
@click.option("--all", "everything", is_flag=True, help="Add the SOA's whole catalogue.")
@shared()
def list_(everything: bool, **options: Any) -> None:
    """List the short names."""
    _deliver(None, everything, options)


@command.command()
@click.argument("text", nargs=-1, required=True)
@shared()
def search(text: tuple[str, ...], **options: Any) -> None:
    """Find the tables whose titles have all these words."""
    _deliver(" ".join(text), True, options)


@command.command()
@click.argument("name", metavar="TABLE", shell_complete=complete_table)
@click.option("--ages", metavar="AGES", help="Such as 60-70; by default all.")
@shared("decimal", "encoding", "sheet")
def show(name: str, ages: str | None, **options: Any) -> None:
    """Show a table's source and rates."""
    from reserve.render.reports.listings import describe_table
    from reserve.valuation.listings import show_table

    run = Run(options)
    run.deliver(lambda bar: show_table(name, ages, run.settings), describe_table)


def _deliver(text: str | None, everything: bool, options: dict[str, Any]) -> None:
    from reserve.render.reports.listings import describe_catalogue
    from reserve.valuation.listings import list_tables

    Run(options).deliver(lambda bar: list_tables(text, everything), describe_catalogue)

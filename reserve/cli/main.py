"""The commands gathered, and how each kind of failure ends."""

from typing import Any

import click

from reserve.cli.commands import (
    assurance,
    cashflows,
    collective,
    compare,
    completion,
    compute,
    cumulants,
    develop,
    gompertz,
    group_life,
    tables,
)
from reserve.cli.output import tell
from reserve.errors import InputError, UsageError
from reserve.version import __version__


class _Reserve(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            tell("Error", str(error))
            ctx.exit(2 if isinstance(error, UsageError) else 1)
        except OSError as error:
            tell("Error", f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
            ctx.exit(1)
        except MemoryError:
            tell("Error", "There is not enough memory for this run.")
            ctx.exit(1)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_Reserve, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="reserve", message="%(prog)s %(version)s")
def cli() -> None:
    """How large must a fund be to pay everyone, with a given probability?

    \b
    Examples:
      reserve compute portfolio.csv --table gat51m --rate 0.04
      reserve compare portfolio.csv --table gat51m --rate 4%
      reserve tables search "pri 2012"

    Exit codes: 0 done, 1 bad input, 2 bad usage, 3 a warning under --strict.
    """


_ANNUITIES = compute, compare, cumulants, cashflows, tables
_OTHERS = gompertz, collective, develop, assurance, group_life, completion
for _module in (*_ANNUITIES, *_OTHERS):
    cli.add_command(_module.command)

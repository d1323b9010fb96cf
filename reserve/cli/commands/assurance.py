from typing import Any

import click
from click.core import ParameterSource

from reserve.cli.options import BASIS, METHOD, PARTS, READING, files, shared
from reserve.cli.run import Run
from reserve.errors import UsageError
from reserve.render.reports.valuation import describe
from reserve.valuation.option_values import flag

_NOT_WITH_MOMENTS = ("curve", "longevity_sd", "scenarios", *METHOD, *PARTS)


@click.command("assurance", short_help="Life assurances: valuation and distribution.")
@files("POLICIES")
@click.option("--mid-year", is_flag=True, help="Value between anniversaries, as Joseph does.")
@click.option("--moments", is_flag=True, help="Joseph's approximations, for whole-life policies.")
@click.option("--region", metavar="A,B,T,X,STEP", help="Where --moments fits: 20,71,30,86,3.")
@shared(*BASIS, *METHOD, *PARTS, *READING)
def command(
    files: tuple[str, ...], mid_year: bool, moments: bool, region: str | None, **options: Any
) -> None:
    """Net-premium valuation of life assurances, and the distribution of claims less premiums.

    Policies need the columns entry_age, duration and sum_assured, and may have term, endowment and
    premium. With --moments the file may hold moments alone.

    \b
    Examples:
      reserve assurance policies.csv --table sult --rate 5%
      reserve assurance office.csv --table a1924 --rate 2.75% --mid-year --moments
    """
    if moments:
        _by_moments(files, mid_year, region, options)
        return
    if region:
        raise UsageError("--region has no effect without --moments.")
    from reserve.valuation.assurances import value_assurances

    run = Run(options, files)
    run.deliver(
        lambda bar: value_assurances(files, run.settings, mid_year, bar, run.per_life), describe
    )


def _by_moments(
    files: tuple[str, ...], mid_year: bool, region: str | None, options: dict[str, Any]
) -> None:
    from reserve.render.reports.moments import describe_moments
    from reserve.valuation.moments import value_by_moments

    for name in _NOT_WITH_MOMENTS:
        if click.get_current_context().get_parameter_source(name) == ParameterSource.COMMANDLINE:
            raise UsageError(f"{flag(name)} does not apply to --moments. Leave it out.")
        options.pop(name)
    run = Run(options, files)
    run.deliver(
        lambda bar: value_by_moments(files, run.settings, mid_year, region, bar), describe_moments
    )

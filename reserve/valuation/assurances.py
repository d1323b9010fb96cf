"""The valuation of life assurances, and of one year's group life cover."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from reserve.engine.basis import Basis
from reserve.engine.contracts.assurance import Assurance
from reserve.engine.portfolio import Portfolio
from reserve.inputs.options import Source
from reserve.valuation.blocks import PerLifeSink, value_block
from reserve.valuation.books.assurances import Assurances
from reserve.valuation.books.group_life import GroupLives
from reserve.valuation.census import take_census
from reserve.valuation.progress import Progress, unwatched
from reserve.valuation.results import Valuation
from reserve.valuation.settings import Settings


def value_assurances(
    sources: Sequence[Source],
    settings: Settings,
    mid_year: bool = False,
    progress: Progress = unwatched,
    per_life: PerLifeSink | None = None,
) -> Valuation:
    book = partial(Assurances, mid_year=mid_year)
    census = take_census(book, sources, settings, progress, list_rows=bool(per_life))
    result = value_block(census, settings, progress, per_life)
    premiums, claims, income = net_premium_totals(census.portfolio, census.basis, mid_year)
    result.net_premiums, result.net_liability = premiums, claims - income
    result.value_of_sums_assured, result.value_of_net_premiums = claims, income
    if census.shared.present:
        result.findings.note(
            "The net-premium valuation is on the basis alone. The mean and the reserves allow for "
            "shared risk too, with the same premiums."
        )
    return result


def net_premium_totals(portfolio: Portfolio, basis: Basis, mid_year: bool) -> list[float]:
    """Net premiums, the value of sums assured and the value of net premiums, on the plain basis."""
    totals = np.zeros(3)
    for page in portfolio.pages():
        totals += Assurance(mid_year).valuation_factors(page.terms, basis) @ page.sums[1]
    return [float(total) for total in totals]


def value_group_life(
    sources: Sequence[Source],
    settings: Settings,
    progress: Progress = unwatched,
    per_life: PerLifeSink | None = None,
) -> Valuation:
    if settings.rate is None and settings.curve is None:
        settings = replace(settings, rate=0.0)
    census = take_census(GroupLives, sources, settings, progress, list_rows=bool(per_life))
    return value_block(census, settings, progress, per_life)

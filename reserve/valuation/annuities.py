"""The valuation of a block of annuities, and its cash flows."""

from collections.abc import Sequence
from dataclasses import dataclass

from reserve.inputs.options import Source
from reserve.valuation.blocks import PerLifeSink, value_block
from reserve.valuation.books.annuities import Annuities
from reserve.valuation.census import Census, take_census
from reserve.valuation.progress import Progress, unwatched
from reserve.valuation.results import Result, Valuation, Year, whole_if_so
from reserve.valuation.settings import Settings


@dataclass(kw_only=True)
class Projected(Result):
    lives: float
    annual_income: float
    mean: float
    rows: list[Year]


def value_annuities(
    sources: Sequence[Source],
    settings: Settings,
    progress: Progress = unwatched,
    per_life: PerLifeSink | None = None,
) -> Valuation:
    census = take_census(Annuities, sources, settings, progress, list_rows=bool(per_life))
    result = value_block(census, settings, progress, per_life)
    if settings.cash_flows:
        result.cash_flows = _years(census, progress)
    return result


def project_annuities(
    sources: Sequence[Source], settings: Settings, progress: Progress = unwatched
) -> Projected:
    census = take_census(Annuities, sources, settings, progress)
    rows = _years(census, progress)
    return Projected(
        basis=census.described,
        findings=census.findings,
        lives=whole_if_so(census.lives),
        annual_income=sum(float(page.sums[1].sum()) for page in census.portfolio.pages()),
        mean=sum(row.present_value for row in rows),
        rows=rows,
    )


def _years(census: Census, progress: Progress) -> list[Year]:
    from reserve.engine.cashflows import cash_flows

    flows = cash_flows(census.portfolio, census.basis, census.shared, progress("Cash flows"))
    columns = flows.survivors, flows.payments, flows.sd, flows.present_value
    return [Year(year, *map(float, row)) for year, row in enumerate(zip(*columns, strict=True))]

"""The valuation of a block of annuities, and its cash flows."""

from collections.abc import Sequence
from dataclasses import dataclass

from reserve.inputs.options import Source
from reserve.valuation.blocks import BlockValuation, PerLifeSink, whole_if_so
from reserve.valuation.books.annuities import Annuities
from reserve.valuation.progress import Progress, unwatched
from reserve.valuation.results import Result, Valuation, Year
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
    block = BlockValuation(Annuities, sources, settings, progress, per_life)
    result = block.result()
    if settings.cash_flows:
        result.cash_flows = _years(block, progress)
    return result


def project_annuities(
    sources: Sequence[Source], settings: Settings, progress: Progress = unwatched
) -> Projected:
    block = BlockValuation(Annuities, sources, settings, progress)
    rows = _years(block, progress)
    return Projected(
        basis=block.described(),
        findings=block.findings,
        lives=whole_if_so(block.census.lives),
        annual_income=sum(float(page.sums[1].sum()) for page in block.census.portfolio.pages()),
        mean=sum(row.present_value for row in rows),
        rows=rows,
    )


def _years(block: BlockValuation, progress: Progress) -> list[Year]:
    from reserve.engine.cashflows import cash_flows

    flows = cash_flows(block.census.portfolio, block.basis, block.shared, progress("Cash flows"))
    columns = flows.survivors, flows.payments, flows.sd, flows.present_value
    return [Year(year, *map(float, row)) for year, row in enumerate(zip(*columns, strict=True))]

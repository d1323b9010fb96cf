"""Valuing a block of policies: the one path for annuities, assurances and group life."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import nan

from reserve.engine.basis import NO_SHOCK, Shock
from reserve.engine.ledger import Ledger
from reserve.findings import Findings
from reserve.valuation import breakdown
from reserve.valuation.answer import answer
from reserve.valuation.breakdown import PerLife
from reserve.valuation.census import FEW_ROWS, Census
from reserve.valuation.progress import Progress, waiting
from reserve.valuation.results import Stress, Valuation, VarianceSplit, whole_if_so
from reserve.valuation.settings import Settings

PerLifeSink = Callable[[Iterator[PerLife]], None]

_STRESSES = {
    "interest -1%": Shock(interest=-0.01),
    "interest +1%": Shock(interest=0.01),
    "mortality -20%": Shock(mortality=0.8),
    "mortality +15%": Shock(mortality=1.15),
}
_BASIS_POINT = 1e-4


def value_block(
    census: Census, settings: Settings, progress: Progress, per_life: PerLifeSink | None
) -> Valuation:
    book = census.book
    ledger = _ledger(census, NO_SHOCK, progress, "Valuing")
    result = answer(book.kind, ledger.risk, census.described, settings, census.findings, progress)
    lives, amounts = ledger.group_sizes
    result.lives = whole_if_so(census.lives)
    setattr(result, book.amount_name, float(amounts.sum()))
    variance = result.cumulants[1]
    if census.shared.present:
        shared = min(ledger.shared_variance, variance)
        result.variance = VarianceSplit(variance - shared, shared)
    if settings.every_row or census.row_count <= FEW_ROWS:
        result.worksheet = breakdown.row_lines(census, ledger)
    else:
        result.worksheet = breakdown.band_lines(ledger)
    result.concentration = breakdown.concentration(ledger, variance)
    if settings.by:
        sizes = {"lives": lives, book.amount_name: amounts}
        groups = breakdown.groups_of(census.groups, ledger.group_shares(), result, sizes)
        result.groups = breakdown.in_natural_order(groups)
    if settings.stress:
        result.stresses = list(_stresses(census, settings, progress))
        result.duration, result.convexity = _duration_and_convexity(census, result, progress)
    _note_stand_ins(census, result)
    if per_life:
        waiting(progress, "Writing each life")
        per_life(breakdown.per_life(census, ledger, result))
    return result


def _ledger(census: Census, shock: Shock, progress: Progress, stage: str) -> Ledger:
    contract, basis = census.book.contract, replace(census.basis, shock=shock)
    groups = len(census.groups)
    return Ledger(contract, census.portfolio, basis, census.shared, groups, progress(stage))


def _stresses(census: Census, settings: Settings, progress: Progress) -> Iterator[Stress]:
    settings = replace(settings, compare=False, shape=False, assets=None, retention=None)
    for name, shock in _STRESSES.items():
        risk, findings = _ledger(census, shock, progress, f"Stress: {name}").risk, Findings()
        stressed = answer(census.book.kind, risk, {}, settings, findings, progress)
        for warning in findings.warnings:
            census.findings.warn(f"At {name}: {warning}")
        yield Stress(name, stressed.mean, stressed.sd, stressed.reserves)


def _duration_and_convexity(
    census: Census, result: Valuation, progress: Progress
) -> tuple[float, float]:
    lower, higher = (
        float(_ledger(census, Shock(interest=shift), progress, "Duration").risk.cumulants[0])
        for shift in (-_BASIS_POINT, _BASIS_POINT)
    )
    # A new policy's net liability is zero but for rounding, and has no duration.
    mean = result.mean if abs(result.mean) > 1e-9 * result.sd else nan
    duration = (lower - higher) / (2 * _BASIS_POINT * mean)
    return duration, (lower + higher - 2 * mean) / (_BASIS_POINT**2 * mean)


def _note_stand_ins(census: Census, result: Valuation) -> None:
    portfolio = census.portfolio
    part = portfolio.largest.lives % 1
    if (result.checked or result.simulations) and ((part > 1e-9) & (part < 1 - 1e-9)).any():
        census.findings.note(
            "Some counts are fractional. Cumulants use them as they are; the exact and simulated "
            "distributions take each fraction of a life as a smaller life that may be absent, "
            "with the same mean and variance."
        )
    if result.simulations and portfolio.rest_cells:
        census.findings.note(
            f"The largest {portfolio.largest.lives.sum():,.0f} lives were simulated one by one, "
            "and the total of the rest was drawn from its cumulants."
        )

"""An annuity portfolio's payments, year by year."""

from dataclasses import dataclass

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import Basis
from reserve.engine.contracts.annuity import AnnuityTerms
from reserve.engine.contracts.contract import batches_of
from reserve.engine.contracts.schedule import Schedule
from reserve.engine.fractional import WOOLHOUSE
from reserve.engine.ledger import SharedRisk
from reserve.engine.portfolio import Portfolio
from reserve.engine.risk import Advance


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Entry t of each is for the time from t up to, but not including, t + 1."""

    survivors: Floats  # annuitants alive at t, whose term has not run out
    payments: Floats
    sd: Floats
    present_value: Floats


def cash_flows(
    portfolio: Portfolio, basis: Basis, shared: SharedRisk, advance: Advance
) -> CashFlows:
    bases = shared.bases(basis)
    work = (portfolio.rest_cells + len(portfolio.largest.amount)) * len(bases)
    by_state: Floats = np.zeros((4, len(bases), len(shared.longevity.forces), 1))
    for page in portfolio.pages():
        page = page.merged([page])
        cells = AnnuityTerms(*page.terms)
        kinds, each_year = cells.schedule_kinds()
        for batch in batches_of(kinds, _years(cells, basis) * each_year, bases[0]):
            some, sums = AnnuityTerms(*page.terms[:, batch]), page.sums[:3, batch]
            flows = np.stack([_flows(some, sums, each) for each in bases], axis=1)
            longer = max(flows.shape[-1] - by_state.shape[-1], 0)
            by_state = np.pad(by_state, ((0, 0), (0, 0), (0, 0), (0, longer)))
            by_state[..., : flows.shape[-1]] += flows
            advance(len(batch) * len(bases) / work)
    by_state = by_state.reshape(4, len(shared.weights), -1)
    years = int(np.flatnonzero(by_state[1].any(axis=0)).max(initial=0)) + 1
    by_state = by_state[..., :years]
    survivors, payments, variance, present_value = shared.weights @ by_state
    variance += shared.covariance(by_state[1], by_state[1])
    return CashFlows(survivors, payments, np.sqrt(np.maximum(variance, 0)), present_value)


def _years(cells: AnnuityTerms, basis: Basis) -> Floats:
    return np.maximum(cells.years(basis), np.ceil(cells.spans()[0]))


def _flows(cells: AnnuityTerms, sums: Floats, basis: Basis) -> Floats:
    """[4, force, year]: survivors, payments, their variance and their present value."""
    years = int(_years(cells, basis).max())
    schedule = Schedule.of(cells.mode[0], cells.timing[0], years)
    guaranteed_span, span = cells.spans()
    guaranteed = schedule.amounts(np.zeros_like(span), guaranteed_span, cells.escalation)
    contingent = schedule.amounts(guaranteed_span, span, cells.escalation)
    amounts, times = guaranteed + contingent, cells.deferral[:, None] + schedule.dates
    year = np.floor(times + 1e-9).astype(np.intp)

    started, own, spouse = _chances(cells, basis, schedule.dates)
    own += (started - own) * guaranteed / np.where(amounts > 0, amounts, 1)
    paid = own + spouse * (started - own)

    if basis.fractional == WOOLHOUSE:
        certain = guaranteed * basis.discount(times) * started
        present = certain + contingent * _woolhouse_values(cells, basis, schedule.dates, years)
    else:
        present = amounts * paid * basis.discount(times)

    # The share paid falls from 1 to s to 0. With b the spouse's survival and dates i <= j, the mean
    # product of the shares is own(j) + s b(j) (own(i) - own(j)) + s^2 b(j) (started - own(i)).
    s = cells.survivor[:, None]
    covariance = (own * (1 - spouse) + s * spouse * started) * _with_earlier(amounts, year)
    covariance += spouse * (1 - s) * _with_earlier(amounts * own, year)
    covariance -= paid * _with_earlier(amounts * paid, year)

    horizon = int(year.max()) + 2
    amount, square = sums[1, :, None], sums[2, :, None]
    parts = amounts * paid * amount, amounts * covariance * square, present * amount
    by_year = [[np.bincount(year.ravel(), f.ravel(), horizon) for f in part] for part in parts]
    dates = np.arange(float(horizon))
    end = (cells.deferral + cells.term)[:, None]
    in_force = dates <= end if cells.timing[0] else dates < end
    alive = basis.survival(cells.annuitants(), np.zeros_like(span), dates) * in_force
    return np.array([sums[0] @ alive, *by_year])


def _chances(cells: AnnuityTerms, basis: Basis, dates: Floats) -> tuple[Floats, Floats, Floats]:
    """Of living to the start and to each date; and the spouse's, times the fraction due."""
    alive = basis.survival(cells.annuitants(), cells.deferral, np.append(0, dates))
    spouse = np.zeros(1)
    if cells.survivor.any():
        spouse = cells.survivor[:, None] * basis.survival(cells.spouses(), cells.deferral, dates)
    return alive[..., :1], alive[..., 1:], spouse


def _woolhouse_values(cells: AnnuityTerms, basis: Basis, dates: Floats, years: int) -> Floats:
    """The value of 1 due at each date: straight between its values at the anniversaries."""
    anniversaries = np.arange(years + 2.0)
    started, own, spouse = _chances(cells, basis, anniversaries)
    value = (own + spouse * (started - own)) * basis.discount(
        cells.deferral[:, None] + anniversaries
    )
    before = dates.astype(np.intp)
    return np.asarray(value[..., before] + (dates - before) * np.diff(value)[..., before])


def _with_earlier(values: Floats, year: Ints) -> Floats:
    """Each value, plus twice the sum of those before it in the same year."""
    earlier = np.cumsum(values, axis=-1) - values
    new_year = np.diff(year, prepend=-1) > 0
    before_this_year = np.maximum.accumulate(np.where(new_year, earlier, 0), axis=-1)
    return np.asarray(values + 2 * (earlier - before_this_year))

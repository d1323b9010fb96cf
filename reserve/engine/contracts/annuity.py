"""Life annuities: deferred, temporary, guaranteed, rising, and with a spouse's pension."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import Basis, Lives
from reserve.engine.contracts.contract import batches_of
from reserve.engine.contracts.schedule import (
    CONTINUOUS_DATES,
    Schedule,
    paid_span,
    shared_between_anniversaries,
)
from reserve.engine.distinct import distinct
from reserve.engine.fractional import WOOLHOUSE
from reserve.engine.outcomes import OneLife, Outcomes, TwoLives, deaths


class AnnuityTerms(NamedTuple):
    """Each field holds one number for each cell. The unit is 1 a year."""

    group: Floats
    age: Floats
    table: Floats
    early_table: Floats
    duration: Floats
    factor: Floats
    mode: Floats  # payments a year; infinite if continuous
    timing: Floats  # 0 in advance, 1 in arrears
    deferral: Floats
    term: Floats  # infinite for life
    guarantee: Floats
    escalation: Floats
    survivor: Floats  # where this is 0, the spouse's fields repeat the annuitant's
    spouse_age: Floats
    spouse_table: Floats
    spouse_early_table: Floats

    @classmethod
    def level(cls, lives: Lives, mode: Floats, timing: Floats) -> "AnnuityTerms":
        """Level annuities for life, starting now."""
        age, table, none = lives.age, lives.table, np.zeros(len(mode))
        person = age, table, table, lives.duration, lives.factor
        return cls(none, *person, mode, timing, none, none + np.inf, none, none, none, *person[:3])

    def annuitants(self) -> Lives:
        lives = Lives.on_one_table(self.table, self.age, self.duration, self.factor)
        return lives._replace(early_table=self.early_table, start=self.deferral)

    def spouses(self) -> Lives:
        ones = np.ones(len(self.age))
        lives = Lives.on_one_table(self.spouse_table, self.spouse_age, ones * np.nan, ones)
        return lives._replace(early_table=self.spouse_early_table, start=self.deferral)

    def spans(self) -> tuple[Floats, Floats]:
        """The time paid for by the guaranteed payments, and by all."""
        whole = paid_span(self.term, self.mode, self.timing)
        return np.minimum(paid_span(self.guarantee, self.mode, self.timing), whole), whole

    def years(self, basis: Basis) -> Floats:
        """Whole years from the start within which every payment that depends on a life falls."""
        own = basis.years_left(self.table, self.age)
        longer = np.maximum(own, basis.years_left(self.spouse_table, self.spouse_age))
        return np.maximum(np.ceil(np.minimum(longer - self.deferral, self.term)), 1)

    def schedule_kinds(self) -> tuple[Floats, Floats]:
        """A number shared by cells that pay on the same dates, and how many those are a year."""
        finite = np.isfinite(self.mode)
        kinds = np.where(finite, 2 * self.mode + self.timing, 0)
        return kinds, np.where(finite, self.mode, CONTINUOUS_DATES)


class Annuity:
    def batches(self, terms: Floats, basis: Basis) -> Iterator[Ints]:
        cells = AnnuityTerms(*terms)
        kinds, dates = (cells.survivor > 0) / 2, cells.years(basis)
        if basis.fractional != WOOLHOUSE:
            schedules, each_year = cells.schedule_kinds()
            kinds, dates = kinds + schedules, dates * each_year
        return batches_of(kinds, dates, basis)

    def outcomes(self, terms: Floats, basis: Basis) -> Outcomes:
        cells = AnnuityTerms(*terms)
        dates, amounts = _contingent_payments(cells, basis)
        starts, which = np.unique(cells.deferral, return_inverse=True)
        amounts *= basis.discount(starts[:, None] + dates)[which]
        # Death before the start costs nothing; after it, the guarantee and each date lived to.
        values = np.zeros((len(amounts), len(dates) + 2))
        np.cumsum(amounts, axis=1, out=values[:, 2:])
        values[:, 1:] += _guaranteed_value(cells, basis)[:, None]
        dates = np.append(0, dates)
        annuitant = deaths(basis.survival(cells.annuitants(), cells.deferral, dates))
        if not cells.survivor.any():
            return OneLife(values, annuitant)
        spouse = deaths(basis.survival(cells.spouses(), cells.deferral, dates))
        spouse[..., 1] += spouse[..., 0]
        spouse[..., 0] = 0
        return TwoLives(values, annuitant, spouse, cells.survivor)


def _contingent_payments(cells: AnnuityTerms, basis: Basis) -> tuple[Floats, Floats]:
    """Dates after the start, and [cell, date] what is paid to a life who is then alive."""
    years = int(cells.years(basis).max())
    since, until = cells.spans()
    if basis.fractional == WOOLHOUSE:
        keys, which = distinct(np.array([cells.mode, cells.timing, since, until, cells.escalation]))
        mode, timing, since, until, escalation = keys
        shares = shared_between_anniversaries(mode, timing, since, until, escalation, years)
        return np.arange(years + 1.0), shares[which]
    schedule = Schedule.of(cells.mode[0], cells.timing[0], years)
    return schedule.dates, schedule.amounts(since, until, cells.escalation)


def _guaranteed_value(cells: AnnuityTerms, basis: Basis) -> Floats:
    """Guaranteed payments are valued at their true dates under every rule."""
    if not cells.guarantee.any():
        return np.zeros(len(cells.age))
    keys = np.array([cells.mode, cells.timing, cells.spans()[0], cells.escalation, cells.deferral])
    keys, which = distinct(keys)
    values = np.zeros(keys.shape[1])
    schedules, schedule_of = distinct(keys[:2])
    for kind, (mode, timing) in enumerate(schedules.T):
        span, escalation, start = keys[2:, schedule_of == kind]
        schedule = Schedule.of(mode, timing, int(np.ceil(span.max())))
        amounts = schedule.amounts(np.zeros_like(span), span, escalation)
        amounts *= basis.discount(start[:, None] + schedule.dates)
        values[schedule_of == kind] = amounts.sum(axis=1)
    return values[which]

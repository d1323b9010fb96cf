"""Whole-life, term and endowment assurances: claims less premiums."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import Basis, Lives
from reserve.engine.contracts.contract import batches_of
from reserve.engine.outcomes import OneLife, Outcomes, deaths


class AssuranceTerms(NamedTuple):
    """Each field holds one number for each cell. Money is in multiples of the cell's unit."""

    group: Floats
    age: Floats  # attained
    table: Floats
    duration: Floats
    factor: Floats
    term: Floats  # from entry; infinite for whole life
    death_benefit: Floats
    endowment: Floats
    premium: Floats  # NaN for the net premium

    def years(self, basis: Basis) -> Floats:
        left = np.minimum(basis.years_left(self.table, self.age), self.term - self.duration)
        return np.asarray(np.ceil(left))


class _Legs(NamedTuple):
    """By year of death, then survival to the end: [cell, time], and [force, cell, time]."""

    claims: Floats
    premiums: Floats  # of 1 a year
    probabilities: Floats

    def means(self) -> tuple[Floats, Floats]:
        chances = self.probabilities[0]
        return (chances * self.claims).sum(axis=1), (chances * self.premiums).sum(axis=1)


@dataclass(frozen=True)
class Assurance:
    """Valued at an anniversary just before the premium, with claims at the end of their year.

    With `mid_year`, as Joseph does: entry was half a year younger and half a year longer ago than
    stated, and each premium is shared between the whole years on either side of it.
    """

    mid_year: bool = False

    def batches(self, terms: Floats, basis: Basis) -> Iterator[Ints]:
        cells = AssuranceTerms(*terms)
        return batches_of(np.zeros(len(cells.age)), cells.years(basis) + cells.duration, basis)

    def outcomes(self, terms: Floats, basis: Basis) -> Outcomes:
        cells = AssuranceTerms(*terms)
        legs = _legs(cells, basis, np.zeros(len(cells.age)), self.mid_year)
        premium = self._premium(cells, basis)
        return OneLife(legs.claims - premium[:, None] * legs.premiums, legs.probabilities)

    def valuation_factors(self, terms: Floats, basis: Basis) -> Floats:
        """[3, cell]: the premium, the value of the sum assured and the value of the premiums."""
        factors = np.empty((3, terms.shape[1]))
        for batch in self.batches(terms, basis):
            cells = AssuranceTerms(*terms[:, batch])
            claims, annuity = _legs(cells, basis, np.zeros(len(batch)), self.mid_year).means()
            premium = self._premium(cells, basis)
            factors[:, batch] = premium, claims, premium * annuity
        return factors

    def _premium(self, cells: AssuranceTerms, basis: Basis) -> Floats:
        """Net premiums were fixed at entry, so no scenario or stress moves them."""
        if not np.isnan(cells.premium).any():
            return cells.premium
        net = []
        for younger in (0, 1) if self.mid_year else (0,):
            entry_age = cells.age - cells.duration - younger
            at_entry = cells._replace(age=np.maximum(entry_age, 0), duration=0 * entry_age)
            claims, annuity = _legs(at_entry, basis.central(), -cells.duration, False).means()
            net.append(claims / annuity)
        return np.where(np.isnan(cells.premium), np.mean(net, axis=0), cells.premium)


def _legs(cells: AssuranceTerms, basis: Basis, clock: Floats, mid_year: bool) -> _Legs:
    year_ends = np.arange(1.0, cells.years(basis).max() + 1)
    left = (cells.term - cells.duration)[:, None]
    lives = Lives.on_one_table(cells.table, cells.age, cells.duration, cells.factor)
    alive = basis.survival(lives._replace(clock=clock), 0 * clock, np.append(0, year_ends))
    due = np.where(year_ends <= left, 1.0, 0.0)
    if mid_year:
        # Half of the last year has already run, and none of its premium is left.
        halved = (alive[..., :-1] + alive[..., 1:]) / 2
        alive[..., 1:] = np.where(year_ends == left, halved, alive[..., 1:])
        due -= (year_ends == 1) / 2 + (year_ends == left) / 2
    maturity = left - mid_year / 2
    in_force = np.minimum.accumulate(np.where(year_ends <= left, alive[..., 1:], 1.0), axis=-1)
    on_death = cells.death_benefit[:, None] * basis.discount(np.minimum(year_ends, maturity))
    on_survival = cells.endowment[:, None] * basis.discount(np.minimum(maturity, year_ends[-1]))
    premiums = np.cumsum(due * basis.discount(year_ends - 1), axis=1)
    return _Legs(
        np.hstack([on_death, on_survival]),
        np.hstack([premiums, premiums[:, -1:]]),
        deaths(in_force),
    )

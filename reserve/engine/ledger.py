"""A portfolio valued on a basis: its risk, and how that divides among ages, groups and lives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import Basis, Shock
from reserve.engine.block import Block
from reserve.engine.contracts.contract import AGE, GROUP, Contract, summarise
from reserve.engine.cumulants import CARRIED, REPORTED, powers
from reserve.engine.distinct import common_step, distinct
from reserve.engine.longevity import Longevity
from reserve.engine.members import Members, Remainder
from reserve.engine.outcomes import Outcomes, Units
from reserve.engine.portfolio import Cells, Portfolio
from reserve.engine.risk import Advance, Mixture, Risk


@dataclass(frozen=True, eq=False)
class SharedRisk:
    """What all lives have in common: one of some scenarios, and a level of mortality within it.

    A state is one scenario at one of longevity.forces. Arrays "by state" run over these first.
    """

    longevity: Longevity
    shocks: Sequence[Shock]
    chances: Floats

    @property
    def present(self) -> bool:
        return len(self.weights) > 1

    @cached_property
    def weights(self) -> Floats:
        return np.outer(self.chances, self.longevity.mean_weights).ravel()

    def bases(self, basis: Basis) -> list[Basis]:
        forces = self.longevity.forces
        return [replace(basis, shock=basis.shock.then(s), forces=forces) for s in self.shocks]

    def covariance(self, first: Floats, second: Floats) -> Floats:
        """Of two conditional means, each [state, ...]."""
        shape = (len(self.shocks), len(self.longevity.forces), -1)
        a, b = ((means - self.weights @ means).reshape(shape) for means in (first, second))
        return np.asarray(self.chances @ (a * (self.longevity.product_weights @ b)).sum(axis=1))


class Shares(NamedTuple):
    """For each of some parts of a portfolio."""

    mean: Floats
    variance: Floats
    covariance: Floats  # with the whole; these sum to its variance


class Ledger:
    """Cumulant k of the whole is the sum over cells of the unit's, times the k-th power sum."""

    def __init__(
        self,
        contract: Contract,
        portfolio: Portfolio,
        basis: Basis,
        shared: SharedRisk,
        groups: int,
        advance: Advance,
    ) -> None:
        self.contract, self.portfolio, self.basis, self.shared = contract, portfolio, basis, shared
        states, largest = len(shared.weights), portfolio.largest
        # [age, ...]: lives, amounts, then the cumulants as they would be if lives were independent.
        self.by_age = np.zeros((0, 2 + REPORTED))
        self.group_sizes = np.zeros((2, groups))  # lives, amounts
        self._group_means = np.zeros((states, groups))
        self._group_variances = np.zeros(groups)
        self._held_terms, self._held_cell = distinct(largest.terms)
        cells = (self._held_terms.shape[1] + portfolio.rest_cells) * len(shared.shocks)
        self._cells_done = lambda done: advance(done / cells)
        self._held_units: list[Units] = []
        blocks = [self._block(index, each) for index, each in enumerate(shared.bases(basis))]
        self._means = np.concatenate([block.conditional[:, 0] for block in blocks])
        self.risk: Risk = blocks[0] if len(blocks) == 1 else Mixture(shared.chances, blocks)

    @property
    def shared_variance(self) -> float:
        """The part of the variance that no number of lives diversifies."""
        return max(float(self.shared.covariance(self._means, self._means)[0]), 0.0)

    def group_shares(self) -> Shares:
        return self._shares(self._group_means, self._group_variances)

    def largest_shares(self) -> Shares:
        largest = self.portfolio.largest
        units = np.concatenate([units.cumulants[..., :2] for units in self._held_units])
        return self.row_shares(units[:, self._held_cell], largest.amount, largest.lives)

    def unit_cumulants(self, terms: Floats) -> Floats:
        """[state, cell, order] for any cells, such as those of rows that are read again."""
        bases = self.shared.bases(self.basis)
        return np.concatenate([summarise(self.contract, terms, each).cumulants for each in bases])

    def row_shares(self, units: Floats, amount: Floats, count: Floats) -> Shares:
        """For rows whose units have these cumulants, as [state, row, order]."""
        variance = self.shared.weights @ units[..., 1] * amount**2 * count
        return self._shares(units[..., 0] * amount * count, variance)

    def row_cumulants(self, units: Floats, amount: Floats, count: Floats) -> Floats:
        """[row, order]: the rows' parts of `by_age`."""
        expected = np.tensordot(self.shared.weights, units[..., :REPORTED], 1)
        return np.asarray(expected * powers(amount, REPORTED) * count[:, None])

    def _shares(self, means: Floats, own_variance: Floats) -> Shares:
        shared = self.shared
        variance = np.maximum(own_variance + shared.covariance(means, means), 0)
        covariance = own_variance + shared.covariance(means, self._means)
        return Shares(shared.weights @ means, variance, covariance)

    def _block(self, scenario: int, basis: Basis) -> Block:
        largest, terms = self.portfolio.largest, self._held_terms
        units = summarise(self.contract, terms, basis, self._cells_done)
        self._held_units.append(units)
        held = self._post(scenario, largest.cells(), units.take(self._held_cell))
        remainder = self._remainder(scenario, basis)

        def outcomes_of(cells: Ints) -> Iterator[tuple[Ints, Outcomes]]:
            for batch in self.contract.batches(terms[:, cells], basis):
                yield batch, self.contract.outcomes(terms[:, cells[batch]], basis)

        longevity, lives = self.shared.longevity, (self._held_cell, largest.amount, largest.lives)
        members = Members.of(*lives, units, outcomes_of, remainder, longevity.mean_weights)
        return Block(held + remainder.cumulants, members, longevity)

    def _remainder(self, scenario: int, basis: Basis) -> Remainder:
        cumulants = np.zeros((len(basis.forces), CARRIED))
        low = high = widest = deaths = 0.0
        step = np.inf
        for cells in self.portfolio.rest:
            units = summarise(self.contract, cells.terms, basis, self._cells_done)
            cumulants += self._post(scenario, cells, units)
            low, high = low + units.low @ cells.sums[1], high + units.high @ cells.sums[1]
            deaths += units.deaths @ cells.sums[0]
            widest = max(widest, (units.high - units.low).max() * self.portfolio.rest_ceiling)
            step = step and common_step(np.append(units.step, step), 1e-4)
        step = step * self.portfolio.rest_step if step and self.portfolio.rest_step else np.nan
        return Remainder(cumulants, low, high, widest, step if widest else np.inf, deaths)

    def _post(self, scenario: int, cells: Cells, units: Units) -> Floats:
        """Enter cells in the subtotals, and return their cumulants as [force, order]."""
        cumulants = units.cumulants * cells.sums[1:].T
        forces = len(cumulants)
        states = slice(scenario * forces, (scenario + 1) * forces)
        expected = np.tensordot(self.shared.weights[states], cumulants[..., :REPORTED], 1).T
        sizes = cells.sums[:2] * (scenario == 0)

        age = cells.terms[AGE].astype(np.intp)
        ages = max(len(self.by_age), int(age.max()) + 1)
        self.by_age = np.pad(self.by_age, ((0, ages - len(self.by_age)), (0, 0)))
        self.by_age += _subtotals(age, np.vstack([sizes, expected]), ages).T

        group, groups = cells.terms[GROUP].astype(np.intp), len(self._group_variances)
        self.group_sizes += _subtotals(group, sizes, groups)
        self._group_means[states] += _subtotals(group, cumulants[..., 0], groups)
        self._group_variances += np.bincount(group, expected[1], groups)
        return np.asarray(cumulants.sum(axis=1))


def _subtotals(index: Ints, rows: Floats, size: int) -> Floats:
    return np.array([np.bincount(index, row, size) for row in rows])

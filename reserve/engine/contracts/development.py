"""Open claims that develop within or across strata of size: Halliwell (2011), Appendix A."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import Basis
from reserve.engine.contracts.contract import batches_of
from reserve.engine.outcomes import OneLife, Outcomes


class DevelopmentTerms(NamedTuple):
    """Each field holds one number for each cell. The unit is one claim."""

    group: Floats
    stratum: Floats


@dataclass(frozen=True, eq=False)
class Development:
    """A claim becomes one drawn from its own stratum with probability `stay`, else from all."""

    amounts: Floats
    strata: Ints
    stay: float

    def batches(self, terms: Floats, basis: Basis) -> Iterator[Ints]:
        ones = np.ones(terms.shape[1])
        return batches_of(ones, ones * len(self.amounts), basis)

    def outcomes(self, terms: Floats, basis: Basis) -> Outcomes:
        values, which, alike = np.unique(self.amounts, return_inverse=True, return_counts=True)
        own = np.array(
            [
                np.bincount(which[self.strata == stratum], minlength=len(values))
                for stratum in DevelopmentTerms(*terms).stratum
            ]
        )
        chances = self.stay * own / own.sum(axis=1, keepdims=True)
        chances += (1 - self.stay) * alike / len(self.amounts)
        return OneLife(np.tile(values, (len(own), 1)), chances[None])

    def cells(self, group: Ints) -> tuple[Floats, Floats]:
        """The terms of each group's strata, and its claims in them.

        Equal claims that straddle a boundary are shared, so that their order cannot matter.
        """
        from scipy.sparse import coo_array

        _, value, alike = np.unique(self.amounts, return_inverse=True, return_counts=True)
        by_value = coo_array((np.ones(len(value)), (group, value)))
        claims = (by_value @ coo_array((1 / alike[value], (value, self.strata)))).tocoo()
        return np.array(claims.coords, dtype=float), np.round(claims.data, 12)


def stratify(amounts: Floats, strata: int) -> Ints:
    """Each claim's stratum, from 0 for the smallest; the strata differ in size by one at most."""
    ranks = np.empty(len(amounts), np.intp)
    ranks[np.argsort(amounts, kind="stable")] = np.arange(len(amounts))
    return ranks * strata // len(amounts)


def rank_correlation(
    claims: int, strata: int, stay: float, generator: np.random.Generator, runs: int
) -> float:
    """Mean Spearman correlation of claims before and after, simulated as Halliwell does.

    Ranks are shuffled within each stratum; then those that migrate are shuffled among themselves.
    """
    before = np.arange(claims)
    stratum = before * strata // claims
    squares = 0.0
    for _ in range(runs):
        after = np.argsort(stratum + generator.random(claims))
        migrants = generator.random(claims) >= stay
        after[migrants] = generator.permutation(after[migrants])
        squares += float(np.square(after - before, dtype=float).sum())
    return 1 - 6 * squares / runs / (claims * (claims**2 - 1.0)) if claims > 1 else np.nan

"""What one unit of a contract may cost, and how likely each cost is.

Arrays run over [force, cell, time of death]; values do not depend on the force of mortality.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import comb
from typing import NamedTuple, Protocol

import numpy as np

from reserve.engine.arrays import Bools, Complexes, Floats, Ints
from reserve.engine.cumulants import CARRIED, from_moments, powers, to_moments

Pick = Callable[[Floats], Ints]
"""Draws times of death, given their probabilities as [force, time]."""

_MOST_UNPOOLED = 500


class Units(NamedTuple):
    """A summary of each cell's outcomes."""

    cumulants: Floats  # [force, cell, order]
    low: Floats
    high: Floats
    step: Floats  # the spacing of the costs if it is even; 0 if there is but one; else NaN
    deaths: Floats  # about how many deaths the cost can turn on, at most

    def take(self, cells: Ints) -> "Units":
        return Units(self.cumulants[:, cells], *(field[cells] for field in self[1:]))

    def thinned(self, presence: Floats) -> "Units":
        """Each cell as it is with this chance, and otherwise at its least cost."""
        some, cumulants = presence < 1, self.cumulants.copy()
        least = self.low[some, None] * (np.arange(CARRIED) == 0)
        moments = to_moments(cumulants[:, some] - least) * presence[some, None]
        cumulants[:, some] = from_moments(moments) + least
        return self._replace(cumulants=cumulants)


class Outcomes(Protocol):
    @property
    def size(self) -> int:
        """The most costs that one cell can have."""

    def summary(self) -> Units: ...

    def characteristic(self, frequencies: Floats, centre: Floats) -> Complexes:
        """[force, cell, frequency]: E exp(i u (cost - centre)), for u as [cell, frequency]."""

    def atoms(self, cell: int) -> Iterator[tuple[Floats, Floats]]:
        """One cell's possible costs with their probabilities, some at a time."""

    def draw(self, cell: int, pick: Pick) -> Floats: ...

    def thinned(self, presence: Floats, low: Floats) -> "Outcomes":
        """As `Units.thinned`, given each cell's least cost."""


@dataclass(frozen=True, eq=False)
class OneLife:
    values: Floats
    probabilities: Floats

    @property
    def size(self) -> int:
        return int(self.values.shape[1])

    def summary(self) -> Units:
        centre = np.einsum("ct,ct->c", self.probabilities.mean(axis=0), self.values)
        deviations = powers(self.values - centre[:, None])
        moments = (self.probabilities.swapaxes(0, 1) @ deviations).swapaxes(0, 1)
        possible = _ever(self.probabilities)
        low, high = _range(self.values, possible)
        step = _spacing(self.values - low[:, None], possible)
        # Where one outcome is all but certain, a death is seldom seen.
        unusual = 1 - self.probabilities[len(moments) // 2].max(axis=1)
        return _units(moments, centre, low, high, step, np.minimum(5 * unusual, 1))

    def characteristic(self, frequencies: Floats, centre: Floats) -> Complexes:
        waves = _waves(self.values - centre[:, None], frequencies)
        return np.asarray((self.probabilities.swapaxes(0, 1) @ waves).swapaxes(0, 1))

    def atoms(self, cell: int) -> Iterator[tuple[Floats, Floats]]:
        yield _possible(self.values[cell], self.probabilities[:, cell])

    def draw(self, cell: int, pick: Pick) -> Floats:
        return np.asarray(self.values[cell, pick(self.probabilities[:, cell])])

    def thinned(self, presence: Floats, low: Floats) -> "OneLife":
        probabilities = self.probabilities * presence[:, None]
        least = np.abs(self.values - low[:, None]).argmin(axis=1)
        probabilities[:, np.arange(len(low)), least] += 1 - presence
        return OneLife(self.values, probabilities)


@dataclass(frozen=True, eq=False)
class TwoLives:
    """An annuity that continues in part to a spouse.

    With rising values V and deaths at times i and j, it costs (1 - s) V(i) + s V(max(i, j)), so
    running sums over j stand in for a grid of both lives. Time 0 is the annuitant's death before
    the start, which costs nothing; the spouse's probability there is zero.
    """

    values: Floats
    annuitant: Floats
    spouse: Floats
    survivor: Floats

    @property
    def size(self) -> int:
        return int(self.values.shape[1]) ** 2 // 2 + 1

    def summary(self) -> Units:
        s = self.survivor
        centre = self._means().mean(axis=0)
        deviation = self.values - centre[:, None]
        # Time runs first, so that each step of the running sum adds whole rows.
        raised = np.ones((self.values.shape[1], CARRIED + 1, 1, len(centre)))
        raised[:, 1:, 0] = powers(deviation.T).swapaxes(1, 2)
        later = raised * self.spouse.transpose(2, 0, 1)[:, None]
        for time in range(len(later) - 2, 1, -1):
            later[time] += later[time + 1]
        first = raised[1:-1] * self.annuitant.transpose(2, 0, 1)[1:-1, None]
        by_cell = raised[:, 1:, 0].transpose(2, 0, 1)
        moments = (self._unwidowed().swapaxes(0, 1) @ by_cell).swapaxes(0, 1).copy()
        for own in range(CARRIED + 1):
            cross = np.einsum("tfc,trfc->rfc", first[:, own], later[2:, : CARRIED + 1 - own])
            for other in range(own == 0, CARRIED + 1 - own):
                weight = comb(own + other, own) * (1 - s) ** own * s**other
                moments[..., own + other - 1] += weight * cross[other]
        return _units(moments, centre, *self._range(), np.full_like(s, np.nan), np.full_like(s, 2))

    def characteristic(self, frequencies: Floats, centre: Floats) -> Complexes:
        s, deviation = self.survivor[:, None], self.values - centre[:, None]
        own, other = _waves((1 - s) * deviation, frequencies), _waves(s * deviation, frequencies)
        later = np.cumsum((self.spouse[..., None] * other)[:, :, ::-1], axis=2)[:, :, ::-1]
        widowed = (self.annuitant[:, :, 1:-1, None] * own[:, 1:-1] * later[:, :, 2:]).sum(axis=2)
        return np.asarray(widowed + (self._unwidowed()[:, :, None] @ (own * other))[:, :, 0])

    def atoms(self, cell: int) -> Iterator[tuple[Floats, Floats]]:
        values, s = self.values[cell], self.survivor[cell]
        yield _possible(values, self._unwidowed()[:, cell])
        own, spouse, times = self.annuitant[:, cell], self.spouse[:, cell], np.arange(len(values))
        # With weekly or continuous payment there are too many pairs. Neighbouring deaths of the
        # annuitant are then pooled at their mean, for the spouses who outlive the whole pool.
        pool = len(values) // _MOST_UNPOOLED + 1
        for gap in range(1, pool):
            i = times[1:-gap][(times[1:-gap] - 1) % pool + gap < pool]
            yield _possible(
                values[i] + s * (values[i + gap] - values[i]), own[:, i] * spouse[:, i + gap]
            )
        firsts, weight = times[1::pool], own.mean(axis=0) + np.finfo(float).tiny
        means = np.add.reduceat(weight * values, firsts) / np.add.reduceat(weight, firsts)
        pooled = np.add.reduceat(own, firsts, axis=1)
        pieces = 1 + len(firsts) * len(values) * len(own) // 1_000_000
        for some in np.array_split(np.arange(len(firsts)), pieces):
            row, j = np.nonzero(firsts[some, None] + pool <= times)
            i = some[row]
            yield _possible(means[i] + s * (values[j] - means[i]), pooled[:, i] * spouse[:, j])

    def draw(self, cell: int, pick: Pick) -> Floats:
        death = pick(self.annuitant[:, cell])
        own, spouse = self.values[cell, death], self.values[cell, pick(self.spouse[:, cell])]
        return np.asarray(own + (death > 0) * self.survivor[cell] * np.maximum(spouse - own, 0))

    def thinned(self, presence: Floats, low: Floats) -> "TwoLives":
        """Time 0 either has the least cost already, or cannot happen and is free to take it."""
        values, annuitant = self.values.copy(), self.annuitant * presence[:, None]
        values[:, 0] = low
        annuitant[..., 0] += 1 - presence
        return TwoLives(values, annuitant, self.spouse, self.survivor)

    def _unwidowed(self) -> Floats:
        """The chance that the annuitant dies at each time and leaves nobody to be paid."""
        gone = np.cumsum(self.spouse, axis=-1)
        gone[..., 0] = 1
        return np.asarray(self.annuitant * gone)

    def _means(self) -> Floats:
        """Near enough to centre on, which is all that it is for."""
        own = np.einsum("fct,ct->fc", self.annuitant, self.values)
        other = np.einsum("fct,ct->fc", self.spouse, self.values) * (1 - self.annuitant[..., 0])
        return np.asarray(own + self.survivor * np.maximum(other - own, 0))

    def _range(self) -> tuple[Floats, Floats]:
        possible = _ever(self.annuitant)
        own = np.array(_range(self.values, possible))
        other = np.array(_range(self.values, _ever(self.spouse)))
        started = np.array([~possible[:, 0], possible[:, 1:].any(axis=1)])
        low, high = own + started * self.survivor * np.maximum(other - own, 0)
        return low, high


def all_at_once(atoms: Iterable[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """Join the pieces in which `Outcomes.atoms` gives costs and their probabilities."""
    costs, probabilities = zip(*atoms, strict=True)
    return np.hstack(costs), np.hstack(probabilities)


def deaths(survival: Floats) -> Floats:
    """From survival to n dates, the chance of living to just 0, 1 ... n of them."""
    return np.maximum(-np.diff(survival, prepend=1.0, append=0.0, axis=-1), 0)


def _units(
    moments: Floats, centre: Floats, low: Floats, high: Floats, step: Floats, deaths: Floats
) -> Units:
    cumulants = from_moments(moments)
    cumulants[..., 0] += centre
    certain = high <= low
    cumulants[:, certain, 1:] = 0
    cumulants[:, certain, 0] = low[certain]
    np.maximum(cumulants[..., 1], 0, out=cumulants[..., 1])
    return Units(cumulants, low, high, np.where(certain, 0, step), deaths)


def _ever(probabilities: Floats) -> Bools:
    return np.asarray(probabilities.any(axis=0))


def _range(values: Floats, possible: Bools) -> tuple[Floats, Floats]:
    low = np.where(possible, values, np.inf).min(axis=1)
    return low, np.where(possible, values, -np.inf).max(axis=1)


def _spacing(above_lowest: Floats, possible: Bools) -> Floats:
    gaps = above_lowest * possible
    step = np.where(gaps > 0, gaps, np.inf).min(axis=1)
    gaps /= step[:, None]
    return np.where(np.abs(gaps - np.rint(gaps)).max(axis=1) < 1e-10, step, np.nan)


def _waves(values: Floats, frequencies: Floats) -> Complexes:
    return np.asarray(np.exp(1j * (values[:, :, None] * frequencies[:, None, :])))


def _possible(values: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    possible = _ever(probabilities)
    return values[possible], probabilities[:, possible]

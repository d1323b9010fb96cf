"""A basis gives survival for a life and discount for a time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.distinct import distinct
from reserve.engine.fractional import WOOLHOUSE, within_year
from reserve.engine.interest import Curve
from reserve.engine.mortality import Mortality

# Survival below this is dropped: it moves no figure, and would stretch every grid.
_NEGLIGIBLE = 1e-18


class Lives(NamedTuple):
    """Each field holds one number for each life."""

    table: Floats  # a key of Basis.mortalities
    early_table: Floats  # the same, for the time before `start`
    start: Floats
    age: Floats
    duration: Floats  # years since selection; NaN for the ultimate rates
    factor: Floats  # on q
    clock: Floats  # when, in years after the valuation date, the life has this age

    @classmethod
    def on_one_table(cls, table: Floats, age: Floats, duration: Floats, factor: Floats) -> "Lives":
        now = np.zeros(len(age))
        return cls(table, table, now, age, duration, factor, now)


class Shock(NamedTuple):
    """A change to the basis that all lives share: a scenario or a stress."""

    mortality: float = 1.0  # on q
    improvement: float = 0.0  # a further yearly fall in q, from the second year on
    interest: float = 0.0

    def then(self, other: "Shock") -> "Shock":
        improvement = 1 - (1 - self.improvement) * (1 - other.improvement)
        return Shock(self.mortality * other.mortality, improvement, self.interest + other.interest)


NO_SHOCK = Shock()


@dataclass(frozen=True, eq=False)
class Basis:
    """Everything assumed. `forces` are factors on the force of mortality, valued side by side."""

    mortalities: Mapping[float, Mortality]
    curve: Curve
    fractional: str = WOOLHOUSE
    shock: Shock = NO_SHOCK
    forces: tuple[float, ...] = (1.0,)

    def central(self) -> "Basis":
        return replace(self, shock=NO_SHOCK, forces=(1.0,))

    def discount(self, times: Floats) -> Floats:
        return self.curve.shifted(self.shock.interest).discount(times)

    def years_left(self, table: Floats, age: Floats) -> Floats:
        """How long each life can stay within its table."""
        keys, which = np.unique(table, return_inverse=True)
        ends = np.array([self.mortalities[key].table.last_age + 1 for key in keys])
        return np.asarray(ends[which] - age)

    def survival(self, lives: Lives, origin: Floats, offsets: Floats) -> Floats:
        """[force, life, offset]: the chance of being alive at the time origin + offset.

        Where one of a life's two tables has no rate the other's is used. Whether a contract needs
        a rate that neither has is for the caller to check first.
        """
        keys, which = distinct(np.array([*lives, origin]))
        lives, origin = Lives(*keys[:-1]), keys[-1]
        birthday = (lives.age % 1)[:, None]
        start = _snapped(birthday + lives.start[:, None])
        positions = _snapped(birthday + origin[:, None] + offsets)
        years = int(max(positions.max(), start.max())) + 1
        q, growth = self._rates(lives.table, lives, years)
        if np.array_equal(lives.table, lives.early_table):
            alive = self._between(q, growth, birthday, positions)
        else:
            early, early_growth = self._rates(lives.early_table, lives, years)
            q, early = np.where(np.isnan(q), early, q), np.where(np.isnan(early), q, early)
            alive = self._between(early, early_growth, birthday, np.minimum(positions, start))
            alive *= self._between(q, growth, start, np.maximum(positions, start))
        alive[alive < _NEGLIGIBLE] = 0
        return alive.take(which, axis=1)

    def _rates(self, table: Floats, lives: Lives, years: int) -> tuple[Floats, Floats]:
        q, growth = np.empty((len(table), years)), np.ones((len(table), 1))
        factor = self.shock.mortality * lives.factor[:, None]
        if self.shock.improvement:
            elapsed = np.maximum(np.arange(years) - (lives.age % 1)[:, None], 0)
            factor = factor * (1 - self.shock.improvement) ** elapsed
        for key in set(table.tolist()):
            mortality, on = self.mortalities[key], table == key
            rates = mortality.rates(lives.age[on], lives.duration[on], lives.clock[on], years)
            loaded = np.minimum(rates * factor[on], 1)
            q[on] = np.where(mortality.closing(lives.age[on], years), 1, loaded)
            if self.fractional == "gompertz":
                growth[on] = mortality.growth
        return q, growth

    def _between(self, q: Floats, growth: Floats, start: Floats, ends: Floats) -> Floats:
        """Survival from `start` to `ends`, both in years from the last birthday."""
        p = np.where(np.isnan(q) | (np.arange(q.shape[1]) < np.floor(start)), 1, 1 - q)
        p = p[None] if self.forces == (1.0,) else p ** np.array(self.forces)[:, None, None]
        at_birthdays = np.ones_like(p)
        np.cumprod(p[..., :-1], axis=-1, out=at_birthdays[..., 1:])
        row_starts = np.arange(len(q))[:, None] * q.shape[1]

        def alive_at(positions: Floats) -> Floats:
            whole = positions.astype(np.intp)
            alive = at_birthdays.reshape(len(p), -1).take(row_starts + whole, axis=1)
            part = positions - whole
            if part.any():
                that_year = p.reshape(len(p), -1).take(row_starts + whole, axis=1)
                alive *= within_year(self.fractional, that_year, part, growth)
            return np.asarray(alive)

        if not (start % 1).any():
            return alive_at(ends)
        # Some rules leave nobody alive within a year of certain death: such a life dies at once.
        at_start = alive_at(start)
        return np.where(ends > start, alive_at(ends) / np.where(at_start > 0, at_start, 1), 1.0)


def _snapped(positions: Floats) -> Floats:
    """Rounding must not put a birthday in the year before."""
    nearest = np.rint(positions)
    return np.where(np.abs(positions - nearest) < 1e-9, nearest, positions)

"""One year's cover: the sum assured is paid if the life dies within the year."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import Basis, Lives
from reserve.engine.contracts.contract import batches_of
from reserve.engine.outcomes import OneLife, Outcomes, deaths


class GroupLifeTerms(NamedTuple):
    """Each field holds one number for each cell. The unit is a sum assured of 1."""

    group: Floats
    age: Floats
    table: Floats
    duration: Floats
    factor: Floats


class GroupLife:
    def batches(self, terms: Floats, basis: Basis) -> Iterator[Ints]:
        ones = np.ones(terms.shape[1])
        return batches_of(ones, ones, basis)

    def outcomes(self, terms: Floats, basis: Basis) -> Outcomes:
        cells = GroupLifeTerms(*terms)
        lives = Lives.on_one_table(cells.table, cells.age, cells.duration, cells.factor)
        year_end = np.ones(1)
        values = np.tile([basis.discount(year_end)[0], 0.0], (len(cells.age), 1))
        return OneLife(values, deaths(basis.survival(lives, lives.start, year_end)))

"""When an annuity's payments fall due, and how much each is for 1 a year."""

from typing import NamedTuple

import numpy as np

from reserve.engine.arrays import Floats

# A term typed to a few decimals, such as 0.4167 for five months, is taken as meant.
_SLACK = 1e-3

# Continuous payment is four Gauss-Legendre points in each 64th of a year. That makes the mean
# exact to rounding, and leaves the variance out by about a millionth of a year's income squared.
_PIECES = 64
_INNER, _OUTER = np.sqrt(3 / 7 + np.array([-2, 2]) / 7 * np.sqrt(6 / 5))
_POINTS = (1 + np.array([-_OUTER, -_INNER, _INNER, _OUTER])) / 2
_WEIGHTS = (18 + np.array([-1, 1, 1, -1]) * np.sqrt(30)) / 72
CONTINUOUS_DATES = _PIECES * len(_POINTS)


class Schedule(NamedTuple):
    """Payment j is made at dates[j], for the time from edges[j] to edges[j + 1] after the start."""

    dates: Floats
    edges: Floats

    @classmethod
    def of(cls, mode: float, timing: float, years: int) -> "Schedule":
        if np.isfinite(mode):
            edges = np.arange(years * int(mode) + 1) / mode
            return cls(edges[1:] if timing else edges[:-1], edges)
        pieces = np.arange(years * _PIECES)[:, None]
        edges = np.append(0, pieces + np.cumsum(_WEIGHTS)) / _PIECES
        return cls((pieces + _POINTS).ravel() / _PIECES, edges)

    def amounts(self, since: Floats, until: Floats, escalation: Floats) -> Floats:
        """[cell, payment]: each payment that is for the time from `since` to `until`."""
        covered = np.diff(np.clip(self.edges, since[:, None], until[:, None]), axis=1)
        return np.asarray(covered * rises(escalation, np.floor(self.edges[:-1] + 1e-9)))


def paid_span(years: Floats, mode: Floats, timing: Floats) -> Floats:
    """The time paid for by the payments that fall due within `years` of the start."""
    each_year = np.where(np.isfinite(mode), mode, 1)
    in_arrears = np.floor((years + _SLACK) * each_year)
    in_advance = np.maximum(np.ceil((years - _SLACK) * each_year), years > 0)
    return np.where(np.isfinite(mode), np.where(timing, in_arrears, in_advance) / each_year, years)


def rises(escalation: Floats, anniversaries: Floats) -> Floats:
    if not escalation.any():
        return np.ones((1, 1))
    return np.asarray(np.exp(np.log1p(escalation)[:, None] * anniversaries))


def shared_between_anniversaries(
    mode: Floats, timing: Floats, since: Floats, until: Floats, escalation: Floats, years: int
) -> Floats:
    """[cell, anniversary]: Woolhouse's rule, by which each payment goes to those on either side.

    The payments for the part (a, b) of a year total b - a, and their mean date is (a + b) / 2,
    less half a period in advance or more in arrears. That date is the later anniversary's share.
    """
    year = np.arange(float(years))
    a, b = np.clip(since[:, None] - year, 0, 1), np.clip(until[:, None] - year, 0, 1)
    total = (b - a) * rises(escalation, year)
    later = total * ((a + b) / 2 + ((timing - 0.5) / mode)[:, None])
    shares = np.zeros((len(mode), years + 1))
    shares[:, :-1] = total - later
    shares[:, 1:] += later
    return shares

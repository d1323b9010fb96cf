"""How a block's figures divide among its rows, ages, groups and largest lives."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.contracts.contract import AGE
from reserve.engine.ledger import Ledger, Shares
from reserve.valuation.census import Census
from reserve.valuation.results import Allocation, Group, LargeLife, Line, Valuation

_LARGEST_SHOWN = 5
_BAND = 5  # years of age
_BLANK = "(blank)"


class PerLife(NamedTuple):
    """Some of the input's rows, with a column of figures for each heading."""

    labels: list[str]
    columns: dict[str, Floats]


def row_lines(census: Census, ledger: Ledger) -> list[Line]:
    lines: list[Line] = []
    for rows in census.listed:
        units = ledger.unit_cumulants(rows.terms)[:, rows.cell]
        cumulants = ledger.row_cumulants(units, rows.amount, rows.lives)
        figures = rows.terms[AGE, rows.cell], rows.lives, rows.amount * rows.lives, cumulants
        lines += map(Line, rows.labels, *(column.tolist() for column in figures))
    return lines


def band_lines(ledger: Ledger) -> list[Line]:
    firsts = np.arange(0, len(ledger.by_age), _BAND)
    bands = np.add.reduceat(ledger.by_age, firsts).tolist()
    return [
        Line(None, f"{first}-{first + _BAND - 1}", lives, amount, cumulants)
        for first, (lives, amount, *cumulants) in zip(firsts, bands, strict=True)
        if lives
    ]


def concentration(ledger: Ledger, variance: float) -> list[LargeLife]:
    """The lives that each add most to the variance."""
    held = ledger.portfolio.largest
    share = _share(ledger.largest_shares(), variance)
    each = share / np.maximum(held.lives, 1)
    return [
        LargeLife(
            held.label[i],
            *map(float, (held.terms[AGE, i], held.lives[i], held.amount[i], share[i])),
        )
        for i in np.lexsort((held.terms[AGE], -each))[:_LARGEST_SHOWN]
        if share[i] > 0
    ]


def groups_of(
    labels: list[str], shares: Shares, whole: Valuation, sizes: dict[str, Any]
) -> list[Group]:
    """Each group takes the contingency reserve in proportion to its covariance with the whole."""
    groups = []
    share = _share(shares, whole.cumulants[1]).tolist()
    for i, mean in enumerate(shares.mean.tolist()):
        parts = [(each.confidence, share[i] * each.contingency) for each in whole.reserves]
        reserves = [Allocation(confidence, mean + part, part) for confidence, part in parts]
        size = {name: values[i].item() for name, values in sizes.items()}
        sd = float(shares.variance[i] ** 0.5)
        groups.append(Group(labels[i] or _BLANK, mean, sd, share[i], reserves, **size))
    return groups


def in_natural_order(groups: list[Group]) -> list[Group]:
    """So that plan 2 comes before plan 10."""

    def key(group: Group) -> list[str]:
        pieces = re.split(r"([0-9]+)", group.group.casefold())
        return [piece.zfill(30) if piece.isdecimal() else piece for piece in pieces]

    return sorted(groups, key=key)


def per_life(census: Census, ledger: Ledger, whole: Valuation) -> Iterator[PerLife]:
    for rows in census.listed:
        units = ledger.unit_cumulants(rows.terms)[..., :2][:, rows.cell]
        shares = ledger.row_shares(units, rows.amount, rows.lives)
        share = _share(shares, whole.cumulants[1])
        columns = {
            "age": rows.terms[AGE, rows.cell],
            "lives": rows.lives,
            census.book.amount_name: rows.amount * rows.lives,
            "reserve": shares.mean,
            "sd": np.sqrt(shares.variance),
            "share": share,
        }
        for reserve in whole.reserves:
            columns[f"contingency_{reserve.confidence}"] = share * reserve.contingency
        yield PerLife(rows.labels, columns)


def _share(shares: Shares, variance: float) -> Floats:
    return shares.covariance / variance if variance else np.zeros_like(shares.covariance)

"""One life's characteristic function at many multiples of a frequency, by the cheapest way."""

from collections.abc import Iterator
from math import isqrt

import numpy as np

from reserve.engine.arrays import Complexes, Floats, Ints
from reserve.engine.outcomes import Outcomes, all_at_once

_FEW_HARMONICS = 64
_FEW_ATOMS = 1024
_CHEAP_PRODUCT = 2e7  # atoms times harmonics that cost about as much as one FFT
_LATTICE = 1 << 18


def characteristic(
    outcomes: Outcomes,
    centres: Floats,
    widths: Floats,
    periods: Floats,
    harmonics: Ints,
    blend: Floats,
) -> Iterator[Complexes]:
    """For each cell, [level, harmonic]: E exp(2 pi i k (cost - centre) / period).

    `widths` are the ranges of the cells' costs, and `blend` takes forces of mortality to levels.
    """
    # Blending is linear, so it can come first or last: whichever leaves fewer rows to transform.
    first, last = (blend, None) if len(blend) <= blend.shape[1] else (np.eye(blend.shape[1]), blend)
    if len(harmonics) <= _FEW_HARMONICS:
        pieces = np.array_split(2 * np.pi / periods[:, None] * harmonics, 4, axis=1)
        at_forces = [outcomes.characteristic(piece, centres) for piece in pieces]
        yield from (blend @ each for each in np.concatenate(at_forces, axis=-1).swapaxes(0, 1))
        return
    cheap = outcomes.size <= _FEW_ATOMS / 4 or (
        outcomes.size <= _FEW_ATOMS * 4 and outcomes.size * harmonics[-1] <= _CHEAP_PRODUCT
    )
    for cell, (centre, width, period) in enumerate(zip(centres, widths, periods, strict=True)):
        atoms = (((costs - centre) / period, first @ p) for costs, p in outcomes.atoms(cell))
        if cheap:
            turns, chances = all_at_once(atoms)
            values = _by_products(turns, chances, harmonics)
        else:
            values = _by_lattice(atoms, width / period, harmonics)
        yield values if last is None else last @ values


def _by_products(turns: Floats, chances: Floats, harmonics: Ints) -> Complexes:
    """With k = a n + b, exp(ikx) = exp(ianx) exp(ibx), so the sum over x is a matrix product."""
    highest = int(harmonics[-1])
    n = isqrt(highest) + 1
    fine = _geometric(np.exp(2j * np.pi * turns), n)
    coarse = _geometric(np.exp(2j * np.pi * n * turns), highest // n + 1)
    values = ((coarse * chances[:, None]) @ fine.T).reshape(len(chances), -1)
    if len(harmonics) == highest:
        return np.asarray(values[:, 1 : highest + 1])
    return np.asarray(values.take(harmonics, axis=1))


def _geometric(ratio: Complexes, terms: int) -> Complexes:
    table = np.tile(ratio, (terms, 1))
    table[0] = 1
    return np.asarray(np.cumprod(table, axis=0))


def _by_lattice(atoms: Iterator[tuple[Floats, Floats]], width: float, harmonics: Ints) -> Complexes:
    """Very many costs are first shared between the nearest points of a lattice, keeping the mean.

    The lattice is fine against both the life's own range and the highest frequency.
    """
    points = _lattice_points(harmonics)
    by_fft = width * points > _FEW_ATOMS
    step = 1 / points if by_fft else width / _FEW_ATOMS
    half = int(width / step) + 2
    shared = sum(_shared(turns / step + half, chances, 2 * half + 1) for turns, chances in atoms)
    masses, index = np.asarray(shared), np.arange(-half, half + 1)
    if not by_fft:
        used = masses.any(axis=0)
        return _by_products(np.asarray(index[used] * step), masses[:, used], harmonics)
    return _transformed(masses, index, harmonics)


def rare_claims(
    usual: Floats, jumps: Floats, q: Floats, counts: Floats, harmonics: Ints
) -> Complexes:
    """[level, harmonic]: the product for lives who cost `usual`, and rarely (q) `jumps` more.

    Costs are in periods. With odds r, log(1 + r w) = r w - (r w)^2 / 2 + ..., so one transform of
    all the lives' terms gives the logarithm of the product (De Pril's idea).
    """
    points = _lattice_points(harmonics)
    masses, odds = np.zeros((len(q), points + 2)), q / (1 - q)
    term, j = odds * counts, 1
    while np.abs(term).sum() > 1e-14:
        masses += _shared(j * jumps % 1 * points, term / j, points + 2)
        term, j = term * -odds, j + 1
    logs = _transformed(masses, np.arange(points + 2), harmonics) + (np.log1p(-q) @ counts)[:, None]
    return np.asarray(np.exp(logs + 2j * np.pi * (usual @ counts) * harmonics))


def _lattice_points(harmonics: Ints) -> int:
    return max(_LATTICE, 1 << int(2 * harmonics[-1]).bit_length())


def _transformed(masses: Floats, index: Ints, harmonics: Ints) -> Complexes:
    points = _lattice_points(harmonics)
    wrapped = (np.bincount(index % points, row, points) for row in masses)
    return np.array([np.fft.rfft(row)[harmonics].conj() for row in wrapped])


def _shared(positions: Floats, chances: Floats, size: int) -> Floats:
    below = positions.astype(np.intp)
    upper = chances * (positions - below)
    return np.array(
        [
            np.bincount(below, whole - part, size) + np.bincount(below + 1, part, size)
            for whole, part in zip(chances, upper, strict=True)
        ]
    )

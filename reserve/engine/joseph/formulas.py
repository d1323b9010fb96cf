"""Joseph's formulae, each as points and weights: sum S V(x, t) is about weights @ V(x, t).

A fitted polynomial is linear in the values that it is fitted to, so the fits are such rules too.
"""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.joseph.moments import Moments, terms
from reserve.engine.joseph.region import Region
from reserve.engine.joseph.triangle import Triangle

__all__ = ["Region", "Rule", "Unavailable", "rules"]

NO_THIRD_MOMENTS = "the third moments are not given"
TOO_FEW_POINTS = "the region has too few ages or durations for the fit"
TRIANGLE_ORDER = 2


@dataclass(frozen=True, eq=False)
class Rule:
    """Exact whenever V is a polynomial of this order."""

    name: str
    order: int
    x: Floats
    t: Floats
    weights: Floats


@dataclass(frozen=True)
class Unavailable:
    name: str
    reason: str


def rules(moments: Moments, region: Region) -> list[Rule | Unavailable]:
    return [
        _circle("perks-4", moments, 4, pi / 4),
        _circle("5-point", moments, 5, 2 * pi / 5),
        _circle("6-point", moments, 6, pi / 3),
        _two_circles("12-point", moments),
        _henry("henry-2", moments, region, 2),
        _henry("henry-3", moments, region, 3),
        _triangle("triangle", moments, region, weighted=False),
        _triangle("triangle-weighted", moments, region, weighted=True),
    ]


def _polar(
    name: str, order: int, moments: Moments, radii: Floats, angles: Floats, shares: Floats
) -> Rule:
    """Points about the mean, at distances in standard deviations."""
    x = moments.mean_x + moments.sd_x * radii * np.cos(angles)
    t = moments.mean_t + moments.sd_t * radii * np.sin(angles)
    return Rule(name, order, x, t, moments.total * shares)


def _circle(name: str, moments: Moments, n: int, first_angle: float) -> Rule:
    """Appendix 2: n points at radius sqrt 2, with shares (1 + 2 r sin 2a) / n."""
    angles = first_angle + 2 * pi * np.arange(n) / n
    # On Perks' four points sin^2 2a averages 1, not 1/2, so his (9) has r for 2r.
    tilt = moments.correlation * (1 if n == 4 else 2)
    return _polar(
        name, 2, moments, np.full(n, sqrt(2)), angles, (1 + tilt * np.sin(2 * angles)) / n
    )


def _two_circles(name: str, moments: Moments) -> Rule | Unavailable:
    """Appendix 2: six points at radius sqrt(12/7) from 30 degrees, six at sqrt(16/7) from 60.

    The cubic terms of V are 4g x^3 + 4h x^2 t + 4i x t^2 + 4j t^3. Harmonics round the circles
    give 3g + i, h + 3j, g - i and h - j, and the mean of those terms is

        (3g + i)(r30 + r12) + (h + 3j)(r21 + r03) + (g - i)(r30 - 3 r12) + (h - j)(3 r21 - r03).
    """
    if moments.order < 3:
        return Unavailable(name, NO_THIRD_MOMENTS)
    r30, r21, r12, r03 = (moments.standardised(3 - j, j) for j in range(4))
    inner = np.arange(12) < 6
    k = np.sqrt(np.where(inner, 12 / 7, 16 / 7))
    a = np.where(inner, pi / 6, pi / 3) + pi / 3 * np.arange(12)
    between_circles = np.where(inner, 1, -1) / (3 * k * (12 / 7 - 16 / 7))
    shares = (
        (1 + 2 * moments.correlation * np.sin(2 * a)) / 12
        + between_circles * (np.cos(a) * (r30 + r12) + np.sin(a) * (r21 + r03))
        # cos 3a vanishes on the inner circle, and sin 3a on the outer.
        + (np.cos(3 * a) * (r30 - 3 * r12) + np.sin(3 * a) * (3 * r21 - r03)) / (6 * k**3)
    )
    return _polar(name, 3, moments, k, a, shares)


def _henry(name: str, moments: Moments, region: Region, order: int) -> Rule | Unavailable:
    """Least squares over the region, whose weights are the smallest with the office's moments."""
    if moments.order < order:
        return Unavailable(name, NO_THIRD_MOMENTS)
    x, t = region.points()
    x0, t0 = float(x.mean()), float(t.mean())
    x_unit, t_unit = float(x.std()) or 1.0, float(t.std()) or 1.0
    basis = np.array([((x - x0) / x_unit) ** i * ((t - t0) / t_unit) ** j for i, j in terms(order)])
    wanted = [moments.about(x0, t0, i, j) / (x_unit**i * t_unit**j) for i, j in terms(order)]
    shares = np.linalg.lstsq(basis, wanted, rcond=1e-10)[0]
    # A region too thin to fix the polynomial still serves an office that is just as thin.
    if not np.allclose(basis @ shares, wanted, rtol=1e-9, atol=1e-9):
        return Unavailable(name, TOO_FEW_POINTS)
    return Rule(name, order, x, t, moments.total * shares)


def _triangle(name: str, moments: Moments, region: Region, weighted: bool) -> Rule | Unavailable:
    """The sum over orthogonal P of (sum S P)(sum g P V) / (sum g P^2), with weights g."""
    if region.side <= TRIANGLE_ORDER:
        return Unavailable(name, TOO_FEW_POINTS)
    triangle = Triangle.of(region.side, weighted)
    in_steps = {
        (i, j): moments.about(region.first_age, 0, i, j) / region.step ** (i + j)
        for i, j in terms(TRIANGLE_ORDER)
    }
    shares = np.zeros(len(triangle.x))
    for p in triangle.polynomials(TRIANGLE_ORDER).values():
        office_mean = sum(p[term] * moment for term, moment in in_steps.items())
        shares += office_mean * triangle.weights * triangle.values(p) / triangle.product(p, p)
    x, t = region.first_age + region.step * triangle.x, region.step * triangle.y
    return Rule(name, TRIANGLE_ORDER, x, t, moments.total * shares)

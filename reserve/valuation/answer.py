"""From any risk to its reserves, checked against the exact distribution."""

from collections.abc import Iterator
from dataclasses import replace
from math import isfinite, nan, sqrt
from typing import Any

import numpy as np

from reserve.engine.cumulants import gammas
from reserve.engine.distribution import Distribution
from reserve.engine.methods.method import CORNISH_FISHER, EXACT, NAMES, Method
from reserve.engine.methods.monte_carlo import MonteCarlo
from reserve.engine.risk import Risk
from reserve.errors import InputError
from reserve.findings import Findings
from reserve.valuation.checks import warnings_about
from reserve.valuation.progress import Progress
from reserve.valuation.results import Comparison, Reserve, Valuation
from reserve.valuation.settings import Settings
from reserve.valuation.shape import shape_of


def answer(
    kind: str,
    risk: Risk,
    basis: dict[str, Any],
    settings: Settings,
    findings: Findings,
    progress: Progress,
) -> Valuation:
    method, confidences = settings.chosen_method, settings.confidence
    _refuse_unless_served(method, risk)
    exact = None
    if method.name == EXACT or settings.compare or not settings.no_check:
        progress("Finding the exact distribution")(nan)
        exact = risk.exact(confidences)

    def apply(each: Method) -> Distribution:
        if each.name == EXACT and exact:
            return exact
        return each.apply(risk, confidences, progress(each.title))

    chosen = apply(method)
    result = Valuation(
        kind=kind,
        basis=basis,
        findings=findings,
        mean=float(risk.cumulants[0]),
        sd=sqrt(risk.cumulants[1]),
        cumulants=risk.cumulants.tolist(),
        gammas=gammas(risk.cumulants).tolist(),
        method=method.name,
        order=method.order if method.name == CORNISH_FISHER else None,
        reserves=_reserves(risk, chosen, exact, confidences),
        exact_error=max(map(exact.error, confidences)) if exact else nan,
    )
    _add_questions(result, settings, chosen, exact)
    used = [chosen]
    if settings.compare:
        others = {m: chosen if m == method else apply(m) for m in _all(method) if m.serves(risk)}
        used += others.values()
        result.comparison = [
            _compared(m, _reserves(risk, others[m], exact, confidences) if m in others else [])
            for m in _all(method)
        ]
    for distribution in used:
        if isinstance(distribution, MonteCarlo):
            result.simulations, result.seed = len(distribution.costs), method.seed
    if settings.shape:
        result.shape = shape_of(result.reserves, chosen, exact)
    for warning in warnings_about(result, method, chosen, risk.bounds):
        findings.warn(warning)
    return result


def _refuse_unless_served(method: Method, risk: Risk) -> None:
    if np.isnan(risk.cumulants).any():
        raise InputError(
            "The present values are too large to compute. Check the rates and amounts."
        )
    if not method.serves(risk):
        first = int(np.isfinite(risk.cumulants).argmin()) + 1
        raise InputError(
            f"The {method.name} method needs {method.cumulants_needed} cumulants, but cumulant "
            f"{first} of this risk is infinite. Use --method exact."
        )


def _reserves(
    risk: Risk, chosen: Distribution, exact: Distribution | None, confidences: tuple[float, ...]
) -> list[Reserve]:
    mean, reserves = float(risk.cumulants[0]), []
    for confidence in confidences:
        required = chosen.quantile(confidence)
        reserve = Reserve(
            confidence,
            required,
            contingency=required - mean if isfinite(mean) else nan,
            tail_value=chosen.tail_value(confidence) if isfinite(mean) else mean,
            exact=exact.quantile(confidence) if exact else nan,
        )
        if isinstance(chosen, MonteCarlo):
            low, high = chosen.interval(confidence)
            reserve = reserve._replace(interval_low=low, interval_high=high)
        reserves.append(reserve)
    return reserves


def _add_questions(
    result: Valuation, settings: Settings, chosen: Distribution, exact: Distribution | None
) -> None:
    if settings.assets is not None:
        result.assets, result.sufficiency = settings.assets, chosen.cdf(settings.assets)
        result.exact_sufficiency = exact.cdf(settings.assets) if exact else nan
    if settings.retention is not None:
        result.retention, result.stop_loss = settings.retention, result.mean
        if isfinite(result.mean):
            result.stop_loss = chosen.stop_loss(settings.retention)


def _all(chosen: Method) -> Iterator[Method]:
    for name in (EXACT, *(name for name in NAMES if name != EXACT)):
        orders = range(2, 7) if name == CORNISH_FISHER else [chosen.order]
        yield from (replace(chosen, name=name, order=order) for order in orders)


def _compared(method: Method, reserves: list[Reserve]) -> Comparison:
    order = method.order if method.name == CORNISH_FISHER else None
    errors = [reserve.required - reserve.exact for reserve in reserves]
    return Comparison(method.name, order, method.title, reserves, errors)

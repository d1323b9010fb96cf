"""A random number of random claims."""

from collections.abc import Callable
from dataclasses import fields
from math import inf
from typing import Any

from reserve.engine.collective.compound import Compound
from reserve.engine.collective.counts import Binomial, NegativeBinomial, Poisson
from reserve.engine.collective.severities import Gamma, Lognormal, Observed, Pareto, Weibull
from reserve.findings import Findings
from reserve.inputs.schemas import CLAIMS
from reserve.tables.parameters import parse_parameters
from reserve.tables.parts import Request
from reserve.valuation.answer import answer
from reserve.valuation.progress import Progress, unwatched
from reserve.valuation.results import Valuation
from reserve.valuation.settings import Settings
from reserve.valuation.small_files import read_whole

_COUNTS = {"poisson": Poisson, "negbin": NegativeBinomial, "binomial": Binomial}
_SEVERITIES = {"lognormal": Lognormal, "gamma": Gamma, "pareto": Pareto, "weibull": Weibull}
_MOST_LOSSES = 10_000_000


def value_collective(
    frequency: str,
    severity: str,
    settings: Settings,
    deductible: float = 0.0,
    limit: float = inf,
    progress: Progress = unwatched,
) -> Valuation:
    findings = Findings()
    count = _named(frequency, _COUNTS)
    if Request(severity).is_file:
        losses = read_whole([severity], CLAIMS, settings.reading, findings, _MOST_LOSSES)
        size = Observed(losses.get("amount"))
    else:
        size = _named(severity, _SEVERITIES)
    risk = Compound(count, size, deductible, limit)
    basis = {"frequency": frequency, "severity": severity, "deductible": deductible, "limit": limit}
    result = answer("collective", risk, basis, settings, findings, progress)
    result.count_cumulants = risk.count_cumulants.tolist()
    result.claim_cumulants = risk.claim_cumulants.tolist()
    if inf in result.cumulants:
        first = result.cumulants.index(inf) + 1
        findings.note(f"Cumulant {first} and those above it are infinite.")
    return result


def _named(spec: str, families: dict[str, Any]) -> Any:
    """Each family's parameters are its fields."""
    forms = {name: [[each.name for each in fields(family)]] for name, family in families.items()}
    name, parameters = parse_parameters(spec, forms)
    family: Callable[..., Any] = families[name]
    return family(**parameters)

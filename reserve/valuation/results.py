"""Results, as plain data. The fields are the keys of the JSON output.

None marks a part that does not apply or was not asked for, and is left out of JSON. NaN and
infinity mark a figure that does not exist, and become null.
"""

import datetime
import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from reserve.findings import Findings, InputRecord
from reserve.version import __version__


@dataclass(frozen=True)
class Audit:
    version: str
    inputs: list[InputRecord]


@dataclass(kw_only=True)
class Result:
    schema: int = 1
    basis: dict[str, Any]
    findings: Findings

    @property
    def audit(self) -> Audit:
        return Audit(__version__, self.findings.inputs)

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = plain(self)
        del data["findings"]
        told = {"notes": self.findings.notes, "warnings": self.findings.warnings}
        return {**data, **plain(told), "audit": plain(self.audit)}


@dataclass(frozen=True)
class Reserve:
    confidence: float
    required: float
    contingency: float
    tail_value: float
    exact: float
    interval_low: float | None = None  # Monte Carlo's 95% interval
    interval_high: float | None = None


@dataclass(frozen=True)
class Comparison:
    """One method's reserves; none if it needs a cumulant that is infinite."""

    method: str
    order: int | None
    title: str
    reserves: list[Reserve]
    errors: list[float]  # required less exact


@dataclass(frozen=True)
class Allocation:
    confidence: float
    required: float
    contingency: float
    alone: float | None = None  # the part's own exact quantile


@dataclass(frozen=True)
class Group:
    group: str
    mean: float
    sd: float
    share: float
    reserves: list[Allocation]
    lives: float | None = None
    annual_income: float | None = None
    sum_assured: float | None = None
    claims: int | None = None
    reported: float | None = None
    development: float | None = None


@dataclass(frozen=True)
class Line:
    """A row's or an age band's part of each cumulant."""

    label: str | None
    age: float | str
    lives: float
    amount: float
    cumulants: list[float]


@dataclass(frozen=True)
class LargeLife:
    label: str
    age: float
    lives: float
    amount: float  # each
    share: float  # of the variance, for these lives together


@dataclass(frozen=True)
class VarianceSplit:
    diversifiable: float
    shared: float


@dataclass(frozen=True)
class Stress:
    stress: str
    mean: float
    sd: float
    reserves: list[Reserve]


@dataclass(frozen=True)
class Year:
    year: int
    survivors: float
    payments: float
    sd: float
    present_value: float


@dataclass(frozen=True)
class Shape:
    """The probability between each edge and the next."""

    edges: list[float]
    exact: list[float] | None
    approximate: list[float] | None


@dataclass(frozen=True)
class Developed:
    """The developed total less the amounts reported."""

    mean: float
    sd: float
    quantiles: list[float]
    rank_correlation: float


@dataclass(kw_only=True)
class Valuation(Result):
    """What every command that gives a distribution gives."""

    kind: str
    lives: float | None = None
    annual_income: float | None = None
    sum_assured: float | None = None
    net_premiums: float | None = None
    value_of_sums_assured: float | None = None
    value_of_net_premiums: float | None = None
    net_liability: float | None = None
    claims: int | None = None
    reported: float | None = None

    mean: float
    sd: float
    cumulants: list[float]
    gammas: list[float]
    method: str
    order: int | None = None
    simulations: int | None = None
    seed: int | None = None
    reserves: list[Reserve] = field(default_factory=list)
    exact_error: float = math.nan
    assets: float | None = None
    sufficiency: float | None = None
    exact_sufficiency: float | None = None
    retention: float | None = None
    stop_loss: float | None = None
    comparison: list[Comparison] | None = None

    variance: VarianceSplit | None = None
    groups: list[Group] | None = None
    stresses: list[Stress] | None = None
    duration: float | None = None
    convexity: float | None = None
    development: Developed | None = None
    strata: list[Group] | None = None
    count_cumulants: list[float] | None = None
    claim_cumulants: list[float] | None = None
    concentration: list[LargeLife] | None = None
    worksheet: list[Line] | None = None
    cash_flows: list[Year] | None = None
    shape: Shape | None = None


def plain(value: Any) -> Any:
    """Dictionaries, lists, text and finite numbers, and nothing else."""
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if is_dataclass(value):
        pairs = ((each.name, getattr(value, each.name)) for each in fields(value))
        return {name: plain(item) for name, item in pairs if item is not None}
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.isoformat() if isinstance(value, datetime.date) else value

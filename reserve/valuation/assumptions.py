"""From settings to a basis, with the record of what was assumed."""

from typing import Any

import numpy as np

from reserve.engine.arrays import Floats
from reserve.engine.basis import Basis, Shock
from reserve.engine.interest import Curve
from reserve.engine.ledger import SharedRisk
from reserve.engine.longevity import Longevity
from reserve.errors import InputError, UsageError
from reserve.findings import Findings
from reserve.inputs.schemas import SCENARIOS
from reserve.valuation.mortalities import Mortalities
from reserve.valuation.settings import Settings
from reserve.valuation.small_files import read_whole

_MOST_SCENARIOS = 1000


class Assumptions:
    """All that can be checked before a portfolio is read is checked on construction."""

    def __init__(self, settings: Settings, findings: Findings) -> None:
        self._settings = settings
        self._curve_name, self._curve = _interest(settings, findings)
        self.mortalities = Mortalities(settings, findings)
        self._chances, self._shocks = np.ones(1), [Shock()]
        if settings.scenarios:
            self._chances, self._shocks = _scenarios(settings.scenarios, settings, findings)

    def basis(self) -> Basis:
        return Basis(self.mortalities.by_key(), self._curve, self._settings.fractional)

    def shared_risk(self, lives: float) -> SharedRisk:
        longevity = Longevity.of(self._settings.longevity_sd, lives)
        return SharedRisk(longevity, self._shocks, self._chances)

    def described(self) -> dict[str, Any]:
        settings = self._settings
        scenarios = [
            {
                "weight": chance,
                "mortality_factor": shock.mortality,
                "improvement": shock.improvement,
                "interest_shift": shock.interest,
            }
            for chance, shock in zip(self._chances, self._shocks, strict=True)
        ]
        return {
            "table": " ".join(settings.table) or None,
            "rate": settings.rate,
            "curve": self._curve_name,
            "deferred_table": " ".join(settings.deferred_table) or None,
            "improvement": " ".join(settings.improvement) or None,
            "valuation_date": settings.valuation_date,
            "age_basis": settings.age_basis,
            "longevity_sd": settings.longevity_sd,
            "scenarios": scenarios if settings.scenarios else None,
            "tables": self.mortalities.described(),
        }


def _interest(settings: Settings, findings: Findings) -> tuple[str | None, Curve]:
    if settings.curve:
        from reserve.tables.curves import load_curve

        return load_curve(settings.curve, settings.reading_others, findings)
    if settings.rate is None:
        raise UsageError("Give the interest rate, as in --rate 0.04, or a --curve FILE.")
    return None, Curve.flat(settings.rate)


def _scenarios(path: str, settings: Settings, findings: Findings) -> tuple[Floats, list[Shock]]:
    file = read_whole([path], SCENARIOS, settings.reading_others, findings, _MOST_SCENARIOS)
    neutral = {"weight": 0.0, "mortality_factor": 1.0, "improvement": 0.0, "interest_shift": 0.0}
    table = np.array([file.get(field, default) for field, default in neutral.items()])
    table = table[:, table[0] > 0]
    total = table[0].sum()
    if not total:
        raise InputError(f"{path}: every weight is 0. Give some scenario a positive weight.")
    if abs(total - 1) > 1e-6:
        say = findings.note if (table[0] % 1 == 0).all() else findings.warn
        say(f"{path}: the weights sum to {total:g}, and were scaled to sum to 1.")
    return table[0] / total, [Shock(*map(float, column)) for column in table[1:].T]

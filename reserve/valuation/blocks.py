"""Valuing a block of policies: the one path for annuities, assurances and group life."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import nan
from typing import Any

from reserve.engine.basis import Shock
from reserve.engine.ledger import Ledger
from reserve.findings import Findings
from reserve.inputs.options import Source
from reserve.valuation import breakdown
from reserve.valuation.answer import answer
from reserve.valuation.assumptions import Assumptions
from reserve.valuation.books.book import Book
from reserve.valuation.breakdown import PerLife
from reserve.valuation.census import FEW_ROWS, take_census
from reserve.valuation.mortalities import Mortalities
from reserve.valuation.progress import Progress
from reserve.valuation.results import Stress, Valuation, VarianceSplit
from reserve.valuation.settings import Settings

PerLifeSink = Callable[[Iterator[PerLife]], None]

_STRESSES = {
    "interest -1%": Shock(interest=-0.01),
    "interest +1%": Shock(interest=0.01),
    "mortality -20%": Shock(mortality=0.8),
    "mortality +15%": Shock(mortality=1.15),
}
_BASIS_POINT = 1e-4


class BlockValuation:
    """Reads the files on construction; then values them on the basis, and on any stress of it."""

    def __init__(
        self,
        make_book: Callable[[Settings, Mortalities], Book],
        sources: Sequence[Source],
        settings: Settings,
        progress: Progress,
        per_life: PerLifeSink | None = None,
    ) -> None:
        self._settings, self._progress, self._per_life = settings, progress, per_life
        self.findings = Findings()
        self.assumptions = Assumptions(settings, self.findings)
        self.book = make_book(settings, self.assumptions.mortalities)
        listing = settings.every_row or per_life is not None
        self.census = take_census(self.book, sources, settings, self.findings, progress, listing)
        self.basis = self.assumptions.basis()
        self.shared = self.assumptions.shared_risk(self.book.persons * self.census.lives)

    def described(self) -> dict[str, Any]:
        return self.assumptions.described() | self.book.described() | self.census.read_as

    def result(self) -> Valuation:
        settings, census, amount_name = self._settings, self.census, self.book.amount_name
        ledger = self._ledger(Shock(), "Valuing")
        result = self._answer(ledger, settings, self.findings)
        result.lives = whole_if_so(census.lives)
        setattr(result, amount_name, float(ledger.group_sizes[1].sum()))
        variance = result.cumulants[1]
        if self.shared.present:
            shared = min(ledger.shared_variance, variance)
            result.variance = VarianceSplit(variance - shared, shared)
        by_row = settings.every_row or census.row_count <= FEW_ROWS
        result.worksheet = (
            breakdown.row_lines(census, ledger) if by_row else breakdown.band_lines(ledger)
        )
        result.concentration = breakdown.concentration(ledger, variance)
        if settings.by:
            sizes = {"lives": ledger.group_sizes[0], amount_name: ledger.group_sizes[1]}
            groups = breakdown.groups_of(census.groups, ledger.group_shares(), result, sizes)
            result.groups = breakdown.in_natural_order(groups)
        if settings.stress:
            self._add_stresses(result)
        self._note_stand_ins(result)
        if self._per_life:
            self._progress("Writing each life")(nan)
            self._per_life(breakdown.per_life(census, ledger, result, amount_name))
        return result

    def _ledger(self, shock: Shock, stage: str) -> Ledger:
        census, basis = self.census, replace(self.basis, shock=shock)
        groups, advance = len(census.groups), self._progress(stage)
        return Ledger(self.book.contract, census.portfolio, basis, self.shared, groups, advance)

    def _answer(self, ledger: Ledger, settings: Settings, findings: Findings) -> Valuation:
        kind, basis = self.book.kind, self.described()
        return answer(kind, ledger.risk, basis, settings, findings, self._progress)

    def _add_stresses(self, result: Valuation) -> None:
        settings = replace(self._settings, compare=False, shape=False, assets=None, retention=None)
        result.stresses = []
        for name, shock in _STRESSES.items():
            findings = Findings()
            stressed = self._answer(self._ledger(shock, f"Stress: {name}"), settings, findings)
            result.stresses.append(Stress(name, stressed.mean, stressed.sd, stressed.reserves))
            for warning in findings.warnings:
                self.findings.warn(f"At {name}: {warning}")
        lower, higher = (
            float(self._ledger(Shock(interest=shift), "Duration").risk.cumulants[0])
            for shift in (-_BASIS_POINT, _BASIS_POINT)
        )
        # A new policy's net liability is zero but for rounding, and has no duration.
        mean = result.mean if abs(result.mean) > 1e-9 * result.sd else nan
        result.duration = (lower - higher) / (2 * _BASIS_POINT * mean)
        result.convexity = (lower + higher - 2 * mean) / (_BASIS_POINT**2 * mean)

    def _note_stand_ins(self, result: Valuation) -> None:
        portfolio = self.census.portfolio
        part = portfolio.largest.lives % 1
        distributed = not self._settings.no_check or result.method in ("exact", "monte-carlo")
        if distributed and ((part > 1e-9) & (part < 1 - 1e-9)).any():
            self.findings.note(
                "Some counts are fractional. Cumulants use them as they are; the exact and "
                "simulated distributions take each fraction of a life as one smaller life with "
                "the same mean and variance."
            )
        if result.simulations and portfolio.rest_cells:
            self.findings.note(
                f"The largest {portfolio.largest.lives.sum():,.0f} lives were simulated one by "
                "one, and the total of the rest was drawn from its cumulants."
            )


def whole_if_so(number: float) -> float:
    """A count of lives is an integer in the output, unless it really is fractional."""
    return int(number) if number.is_integer() else number

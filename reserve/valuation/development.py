"""The distribution of a list of open claims after development."""

from collections.abc import Sequence

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import NO_SHOCK, Basis
from reserve.engine.contracts.contract import GROUP
from reserve.engine.contracts.development import Development, rank_correlation, stratify
from reserve.engine.interest import Curve
from reserve.engine.ledger import Ledger, SharedRisk
from reserve.engine.longevity import Longevity
from reserve.engine.portfolio import Largest, Portfolio
from reserve.errors import InputError
from reserve.findings import Findings
from reserve.inputs.options import Source
from reserve.inputs.schemas import CLAIMS
from reserve.valuation.answer import answer
from reserve.valuation.breakdown import groups_of, in_natural_order
from reserve.valuation.progress import Progress, unwatched
from reserve.valuation.results import Developed, Group, Valuation
from reserve.valuation.settings import Settings
from reserve.valuation.small_files import read_whole

_MOST_CLAIMS = 1_000_000
_MOST_CLAIMS_BY_STRATA = 100_000_000


def develop_claims(
    sources: Sequence[Source],
    strata: int,
    stay: float,
    settings: Settings,
    progress: Progress = unwatched,
) -> Valuation:
    findings = Findings()
    file = read_whole(sources, CLAIMS, settings.reading, findings, _MOST_CLAIMS, settings.by)
    amounts = file.get("amount")
    most = min(len(amounts), _MOST_CLAIMS_BY_STRATA // len(amounts))
    if not 1 <= strata <= most:
        raise InputError(f"--strata {strata}: {len(amounts):,} claims allow from 1 to {most:,}.")
    model = Development(amounts, stratify(amounts, strata), stay)
    # Strata are slots of fixed size, whichever of some equal claims fills them.
    by_stratum = np.tile(np.arange(float(strata)), (2, 1)), np.bincount(model.strata).astype(float)
    ledger = _ledger(model, *by_stratum)
    result = answer(
        "develop", ledger.risk, {"strata": strata, "stay": stay}, settings, findings, progress
    )
    result.claims, result.reported = len(amounts), float(amounts.sum())

    runs = int(np.clip(2_000_000 // len(amounts), 3, 1000))
    correlation = rank_correlation(
        len(amounts), strata, stay, np.random.default_rng(settings.seed), runs
    )
    quantiles = [reserve.required - result.reported for reserve in result.reserves]
    # The model conserves the claims' distribution, so the mean development is nothing.
    result.development = Developed(0.0, result.sd, quantiles, correlation)
    names = [str(stratum + 1) for stratum in range(strata)]
    result.strata = _parts(model, names, model.strata, by_stratum, result, progress)
    if settings.by:
        names, group = file.coded("group")
        parts = _parts(model, names, group, model.cells(group), result, progress)
        result.groups = in_natural_order(parts)
    return result


def _ledger(model: Development, terms: Floats, claims: Floats) -> Ledger:
    """Claims are a block of lives on which mortality and interest have no bearing."""
    held = Largest(terms, np.ones(len(claims)), claims, np.full(len(claims), "", dtype=object))
    independent = SharedRisk(Longevity.of(0), [NO_SHOCK], np.ones(1))
    basis, groups = Basis({}, Curve.flat(0)), int(terms[GROUP].max()) + 1
    return Ledger(model, Portfolio(held, [], 0, 0, 0), basis, independent, groups, unwatched(""))


def _parts(
    model: Development,
    names: list[str],
    part: Ints,
    cells: tuple[Floats, Floats],
    whole: Valuation,
    progress: Progress,
) -> list[Group]:
    """Each part's share of the whole's reserves, and its own exact quantiles."""
    terms, claims = cells
    shares = _ledger(model, terms, claims).group_shares()
    reported = np.bincount(part, model.amounts)
    sizes = {
        "claims": np.bincount(part),
        "reported": reported,
        "development": shares.mean - reported,
    }
    groups, advance = [], progress("Valuing each part")
    for index, group in enumerate(groups_of(names, shares, whole, sizes)):
        own = terms[GROUP] == index
        alone = _ledger(model, terms[:, own], claims[own]).risk.exact()
        reserves = [each._replace(alone=alone.quantile(each.confidence)) for each in group.reserves]
        groups.append(group._replace(reserves=reserves))
        advance(1 / len(names))
    return groups

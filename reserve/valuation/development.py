"""The distribution of a list of open claims after development."""

from collections.abc import Sequence

import numpy as np

from reserve.engine.arrays import Floats, Ints
from reserve.engine.basis import Basis, Shock
from reserve.engine.contracts.development import Development, rank_correlation, stratify
from reserve.engine.distinct import distinct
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
    ledger = _ledger(model, model.strata, model.strata)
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
    result.strata = _parts(model, names, model.strata, result, progress)
    if settings.by:
        result.groups = in_natural_order(_parts(model, *file.coded("group"), result, progress))
    return result


def _ledger(model: Development, group: Ints, stratum: Ints) -> Ledger:
    terms, which = distinct(np.array([group, stratum], dtype=float))
    claims: Floats = np.bincount(which).astype(float)
    held = Largest(terms, np.ones(len(claims)), claims, np.full(len(claims), "", dtype=object))
    independent = SharedRisk(Longevity.of(0, 0), [Shock()], np.ones(1))
    basis, groups = Basis({}, Curve.flat(0)), int(group.max()) + 1
    return Ledger(model, Portfolio(held, [], 0, 0, 0), basis, independent, groups, unwatched(""))


def _parts(
    model: Development, names: list[str], part: Ints, whole: Valuation, progress: Progress
) -> list[Group]:
    """Each part's share of the whole's reserves, and its own exact quantiles."""
    shares = _ledger(model, part, model.strata).group_shares()
    reported = np.bincount(part, model.amounts)
    sizes = {
        "claims": np.bincount(part),
        "reported": reported,
        "development": shares.mean - reported,
    }
    confidences = [reserve.confidence for reserve in whole.reserves]
    groups, advance = [], progress("Valuing each part")
    for index, group in enumerate(groups_of(names, shares, whole, sizes)):
        strata = model.strata[part == index]
        alone = _ledger(model, 0 * strata, strata).risk.exact(confidences)
        reserves = [each._replace(alone=alone.quantile(each.confidence)) for each in group.reserves]
        groups.append(group._replace(reserves=reserves))
        advance(1 / len(names))
    return groups

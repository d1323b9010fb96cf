"""Rebuild reserve/tables/soa/data from the SOA catalogue that pymort installs."""

import csv
from pathlib import Path

from reserve.errors import InputError
from reserve.findings import Findings
from reserve.tables.model import SEX_NAMES, Improvement, MortalityTable
from reserve.tables.request import Request
from reserve.tables.soa import catalogue
from reserve.tables.soa.published import (
    is_by_year_of_birth,
    is_select_and_ultimate,
    published_scale,
    published_table,
)
from reserve.tables.soa.xtbml import SoaTable
from reserve.tables.titles import sex_in

Outcome = MortalityTable | Improvement | InputError


def bundled_text(identity: int) -> str:
    soa_table = catalogue.read_catalogue(identity)
    [part] = soa_table.parts
    lines = [f"# {text}" for text in (soa_table.title, part.description, soa_table.source)]
    lines += ["age,qx", *(f"{age},{rate:.6f}" for (age, _), rate in part.cells.items())]
    return "\n".join(lines) + "\n"


def load_every_part(soa_table: SoaTable) -> list[Outcome]:
    """What comes of each way to name the table: by each of its parts, or by each of its years."""
    if is_by_year_of_birth(soa_table):
        return [_load(soa_table)]
    first = soa_table.parts[0]
    by_year = first.by_year and soa_table.kind == "mortality" and len(soa_table.parts) == 1
    parts = first.columns if by_year else range(1, len(soa_table.parts) + 1)
    return [_load(soa_table, str(part)) for part in parts]


def index_row(soa_table: SoaTable, outcomes: list[Outcome]) -> list[str]:
    loaded = [outcome for outcome in outcomes if not isinstance(outcome, InputError)]
    tables = [outcome for outcome in loaded if isinstance(outcome, MortalityTable)]
    if not loaded:
        reason = _refusal(soa_table, str(outcomes[0]))
    elif isinstance(outcomes[0], InputError) and is_select_and_ultimate(soa_table):
        reason = "only #ultimate has a rate for every age"
    elif len(outcomes) > 1 and not is_select_and_ultimate(soa_table):
        reason = "needs #YEAR" if soa_table.parts[0].by_year else "needs #PART"
    elif isinstance(loaded[0], Improvement) and loaded[0].form == "exponent":
        reason = "needs --improvement-form exponent"
    elif tables and not tables[0].life.closed:
        reason = f"stops at age {tables[0].life.last_age}"
    else:
        reason = ""
    title = soa_table.title
    if tables and tables[0].sex and not sex_in(title):  # or both sexes would be listed alike
        title += f" ({SEX_NAMES[tables[0].sex]})"
    about = [soa_table.identity, title, soa_table.kind, soa_table.nation, len(soa_table.parts)]
    return [*map(str, about), "yes" if loaded else "no", reason]


def _load(soa_table: SoaTable, *parts: str) -> Outcome:
    request = Request(f"soa:{soa_table.identity}", list(parts))
    try:
        if soa_table.kind == "improvement":
            return published_scale(soa_table, request)
        return published_table(soa_table, request, Findings())
    except InputError as error:
        return error


def _refusal(soa_table: SoaTable, message: str) -> str:
    """The first sentence of the message, without the table's name."""
    if soa_table.kind not in ("mortality", "improvement"):
        return "not mortality"
    if "abridged" in message:
        return "not a rate for every age"
    return message.replace(f" ({soa_table.title})", "").split(". ")[0].partition(" ")[2]


def main() -> None:
    for identity, name in catalogue.BUNDLED.items():
        Path(catalogue.DATA, f"{name}.csv").write_text(
            bundled_text(identity), "utf-8", newline="\n"
        )
    with open(catalogue.INDEX, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["identity", "title", "kind", "nation", "parts", "usable", "reason"])
        for soa_table in map(catalogue.read_catalogue, catalogue.identities()):
            writer.writerow(index_row(soa_table, load_every_part(soa_table)))


if __name__ == "__main__":
    main()

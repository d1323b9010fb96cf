"""Telling the user how a file's headers were understood, and what was passed over."""

import re
from difflib import get_close_matches

from reserve.findings import Findings
from reserve.inputs.fields import Kind
from reserve.inputs.headers import HeaderReader
from reserve.inputs.layout import Layout
from reserve.inputs.numbers import is_number
from reserve.inputs.text import listed, normalise, quoted
from reserve.inputs.vocabulary import MERE_LABELS

_SCALED = re.compile(r"(?<![0-9])000|thousand|million|[$£€][km]\b|\([km]\)", re.IGNORECASE)


def describe_layout(layout: Layout, reader: HeaderReader, findings: Findings) -> None:
    _describe_titles(layout, findings)
    _describe_meanings(layout, findings)
    _describe_unused(layout, reader, findings)


def _describe_titles(layout: Layout, findings: Findings) -> None:
    if count := len(layout.titles):
        findings.note(f"{layout.name}: skipped {count} title row{'s' * (count > 1)}.")
    needed = [binding.at for binding in layout.measures if binding.required]
    for line, cells in layout.titles:
        if all(at < len(cells) and is_number(cells[at]) for at in needed):
            findings.warn(
                f"{layout.name}, row {line} looks like data but is above the header, so it was "
                "left out. Move it under the header, or delete it."
            )
            return


def _describe_meanings(layout: Layout, findings: Findings) -> None:
    readings = []
    for name, binding in layout.bindings.items():
        header = quoted(binding.header) if binding.header else "the column with no header"
        if normalise(binding.header) != normalise(name):
            readings.append(f"{header} as {name}{' (from months)' * binding.in_months}")
        if binding.field.kind is Kind.MONEY and _SCALED.search(binding.header):
            findings.warn(
                f"{layout.name}: {header} seems to be in thousands or millions. "
                "Its figures were not scaled, so the results are in the same unit."
            )
    if readings:
        findings.note(f"{layout.name}: read {', '.join(readings)}.")


def _describe_unused(layout: Layout, reader: HeaderReader, findings: Findings) -> None:
    used = {binding.at for binding in layout.bindings.values()}
    filled = {at for row in layout.sample for at, cell in enumerate(row.cells) if cell}
    unused = {
        at: header or f"#{at + 1}"
        for at, header in enumerate(layout.headers)
        if at not in used and (header or at in filled)
    }
    if idle := [header for at, header in unused.items() if at != layout.group]:
        findings.note(f"{layout.name}: columns not used: {listed(idle)}.")
    if weighty := [header for header in unused.values() if _may_matter(header, layout, reader)]:
        findings.warn(
            f"{layout.name}: these columns were not valued, but look as if they could change the "
            f"result: {listed(weighty)}. Give one a meaning with --column NAME=HEADER, or confirm "
            "with --ignore-column HEADER."
        )


def _may_matter(header: str, layout: Layout, reader: HeaderReader) -> bool:
    pattern, key = reader.schema.weighty, normalise(header)
    if pattern is None or reader.ignores(header) or reader.meaning(header):
        return False  # a known header goes unused only by the user's choice
    if not pattern:
        return True
    absent = [normalise(f.name) for f in reader.schema.fields if f.name not in layout.bindings]
    misspelt = get_close_matches(key, absent, cutoff=0.8)
    return bool(re.search(pattern, key) or misspelt) and not re.search(MERE_LABELS, key)

"""The one path from a result to bytes, in any format."""

import json
from collections.abc import Callable
from typing import TypeVar

from reserve.render.report import Report, Screen, Section
from reserve.render.reports.basis import audit_section
from reserve.valuation.results import Result

FORMATS = ("table", "json", "csv", "html", "xlsx")
R = TypeVar("R", bound=Result)


def render(result: R, describe: Callable[[R], Report], format: str, screen: Screen) -> bytes:
    """Each format's libraries are imported only when it is asked for."""
    if format == "json":
        return (json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n").encode()
    report = describe(result)
    if format == "csv":
        from reserve.render.delimited import to_csv

        return to_csv(report.records).encode()
    report = _with_findings(report, result, format != "table" or screen.with_warnings)
    if format == "html":
        from reserve.render.page import to_html

        return to_html(report).encode()
    if format == "xlsx":
        from reserve.render.workbook import to_xlsx

        return to_xlsx(report)
    from reserve.render.terminal import to_text

    return to_text(report, screen).encode(screen.encoding, "backslashreplace")


def _with_findings(report: Report, result: Result, with_warnings: bool) -> Report:
    notes, warnings = result.findings.notes, result.findings.warnings
    before = [Section("Warnings", list(warnings))] if warnings and with_warnings else []
    after = [Section("Notes", list(notes), "Basis")] if notes else []
    return report._replace(sections=[*before, *report.sections, *after, audit_section(result)])

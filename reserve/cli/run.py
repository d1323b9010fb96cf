"""What every command does around its own work: settle the options, then deliver the result."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import click

from reserve.cli.destination import Destination
from reserve.cli.output import tell
from reserve.cli.progress import progress_bar
from reserve.render.formats import render
from reserve.render.report import Report
from reserve.valuation.progress import Progress, waiting
from reserve.valuation.results import Result
from reserve.valuation.settings import Settings

R = TypeVar("R", bound=Result)


class Run:
    def __init__(self, options: dict[str, Any], files: Sequence[str] = (), **defaults: Any) -> None:
        given = defaults | {name: value for name, value in options.items() if value is not None}
        self._strict = given.pop("strict", False)
        self._typed_in = "-" in files and bool(sys.stdin and sys.stdin.isatty())
        places = (given.pop(name, None) for name in ("output", "format", "per_life"))
        self._destination = destination = Destination(*places)
        destination.spare(files)
        self.per_life = destination.write_per_life if destination.per_life_path else None
        format = destination.format
        drawn = given.pop("plot", False) or format.pictures
        self.settings = replace(
            Settings.of(**given), digests=format.audited, shape=drawn, cash_flows=format.complete
        )

    def deliver(self, work: Callable[[Progress], R], describe: Callable[[R], Report]) -> None:
        context = click.get_current_context()
        with self._destination as destination:
            with progress_bar(hidden=self._typed_in) as progress:
                result = work(progress)
                findings = result.findings
                findings.inputs += context.meta.get("config", [])
                waiting(progress, "Writing")
                content = render(result, describe, destination.format, destination.screen)
            destination.spare([each.name for each in findings.inputs])
            destination.write(content)
        if not destination.format.has_notes:
            for note in findings.notes:
                tell("Note", note)
        for warning in findings.warnings:
            tell("Warning", warning)
        if self._strict and findings.warnings:
            context.exit(3)

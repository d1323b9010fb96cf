"""What every command does around its own work: settle the options, then deliver the result."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from reserve.cli import output
from reserve.cli.config import drop_overridden
from reserve.cli.progress import progress_bar
from reserve.errors import UsageError
from reserve.render.formats import FORMATS, render
from reserve.render.report import Report, Screen
from reserve.valuation.blocks import PerLifeSink
from reserve.valuation.breakdown import PerLife
from reserve.valuation.progress import Progress
from reserve.valuation.results import Result
from reserve.valuation.settings import Settings

R = TypeVar("R", bound=Result)
_ENDINGS = {f".{name}": name for name in FORMATS[1:]} | {".htm": "html", ".txt": "table"}


class Run:
    def __init__(self, options: dict[str, Any], files: Sequence[str] = (), **defaults: Any) -> None:
        self._context = click.get_current_context()
        drop_overridden(self._context, options)
        self._output: str | None = options.pop("output")
        if self._output == "-":
            self._output = None
        self._per_life: str | None = options.pop("per_life", None)
        self._strict: bool = options.pop("strict")
        self._format = self._choose_format(options.pop("format"))
        self._drafts = ExitStack()
        self._check_targets(files)
        self.drawn: bool = options.pop("plot", False) or self._format == "html"
        self.settings = Settings.of(
            **(defaults | {name: value for name, value in options.items() if value is not None}),
            digests=self._format in ("json", "html", "xlsx"),
            shape=self.drawn,
            cash_flows=self._format in ("html", "xlsx"),
        )

    @property
    def per_life(self) -> PerLifeSink | None:
        target = self._per_life
        if target is None:
            return None

        def write(parts: Iterator[PerLife]) -> None:
            from reserve.render.delimited import per_life_csv

            self._drafts.enter_context(output.replacing(target, per_life_csv(parts)))

        return write

    def deliver(self, work: Callable[[Progress], R], describe: Callable[[R], Report]) -> None:
        """No file is replaced until every one has been written."""
        with self._drafts:
            with progress_bar() as progress:
                result = work(progress)
                if config := self._context.meta.get("config"):
                    result.findings.inputs.append(config)
                progress("Writing")(float("nan"))
                screen = Screen(with_warnings=True) if self._output else output.standard_output()
                content = render(result, describe, self._format, screen)
            for target in self._targets():
                output.refuse_to_overwrite(target, [each.name for each in result.findings.inputs])
            if self._output:
                self._drafts.enter_context(output.replacing(self._output, [content]))
            else:
                output.write_standard_output(content)
        if self._format == "csv":  # the one format with no place for them
            for note in result.findings.notes:
                output.tell("Note", note)
        for warning in result.findings.warnings:
            output.tell("Warning", warning)
        if self._strict and result.findings.warnings:
            self._context.exit(3)

    def _targets(self) -> list[str]:
        return [target for target in (self._output, self._per_life) if target]

    def _choose_format(self, given: str | None) -> str:
        implied = _ENDINGS.get(os.path.splitext(self._output or "")[1].lower())
        source = self._context.get_parameter_source
        flag_beats_file = (source("output"), source("format")) == (
            ParameterSource.COMMANDLINE,
            ParameterSource.DEFAULT_MAP,
        )
        chosen = (implied if flag_beats_file else None) or given or implied or "table"
        if chosen == "xlsx" and not self._output and sys.stdout.isatty():
            raise UsageError("A workbook cannot be shown here. Give --output FILE.xlsx.")
        return chosen

    def _check_targets(self, files: Sequence[str]) -> None:
        targets = self._targets()
        if self._per_life and (
            self._per_life == "-"
            or _ENDINGS.get(os.path.splitext(self._per_life)[1].lower(), "csv")
            not in ("csv", "table")
        ):
            raise UsageError(f"--per-life {self._per_life}: name a CSV file, such as lives.csv.")
        if len({os.path.realpath(target) for target in targets}) < len(targets):
            raise UsageError("--output and --per-life name the same file. Give each its own.")
        for target in targets:
            output.check_folder(target)
            output.refuse_to_overwrite(target, files)

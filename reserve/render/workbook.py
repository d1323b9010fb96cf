"""A report as an Excel workbook, its figures as numbers and its text as text."""

import datetime
import io
import math
from functools import cache
from typing import Any, get_args

import xlsxwriter

from reserve.errors import InputError
from reserve.render.report import Block, Cell, Facts, Number, Report, Sheet, Table, shown

_MOST_ROWS = 1_048_576
_PROSE_COLUMNS, _COLUMN_WIDTH, _FIRST_COLUMN_WIDTH = 7, 17, 30
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 15, "font_color": "#1F4E79"},
    "section": {"bold": True, "font_size": 12, "font_color": "#1F4E79"},
    "heading": {"bold": True, "bottom": 1, "bg_color": "#EEF3F9", "text_wrap": True},
    "total": {"bold": True, "top": 1},
    "prose": {"text_wrap": True},
}


def to_xlsx(report: Report) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A fixed date keeps a rerun's workbook the same, byte for byte.
        book.set_properties(
            {"title": shown(report.title), "created": datetime.datetime(2000, 1, 1)}
        )
        for name in get_args(Sheet):
            sections = [section for section in report.sections if section.sheet == name]
            if not sections:
                continue
            sheet = _SheetWriter(book, name)
            if len(book.worksheets()) == 1:
                sheet.row([report.title], "title")
                if report.finding:
                    sheet.block(report.finding)
            for section in sections:
                sheet.row([section.title], "section")
                for block in section.blocks:
                    sheet.block(block)
    return content.getvalue()


class _SheetWriter:
    def __init__(self, book: Any, name: str) -> None:
        self._sheet, self._row = book.add_worksheet(name), 0
        self._sheet.set_column(0, 0, _FIRST_COLUMN_WIDTH)
        self._sheet.set_column(1, 250, _COLUMN_WIDTH)
        self._sheet.hide_gridlines(2)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

        @cache
        def style(look: str, align: str, code: str = "General") -> Any:
            return book.add_format(
                _LOOKS[look] | {"align": align, "valign": "top", "num_format": code}
            )

        self._style = style

    def block(self, block: Block) -> None:
        if isinstance(block, str):
            self._prose(block, 0)
        elif isinstance(block, Facts):
            for label, value in block.pairs:
                if isinstance(value, str):
                    self._sheet.write_string(
                        self._row, 0, shown(label), self._style("prose", "left")
                    )
                    self._prose(value, 1)
                else:
                    self.row([label, value])
        elif isinstance(block, Table):
            aligns = ["left" if block.is_text(c) else "right" for c in range(len(block.headings))]
            self.row(list(block.headings), "heading", aligns)
            for row in block.rows:
                self.row(row, "plain", aligns)
            if block.total:
                self.row(block.total, "total", aligns)
        else:
            return
        self._row += 1

    def row(self, cells: list[Cell], look: str = "plain", aligns: list[str] | None = None) -> None:
        if self._row >= _MOST_ROWS:
            raise InputError(
                f"A sheet holds {_MOST_ROWS:,} rows at most. Use --format csv or json."
            )
        for column, cell in enumerate(cells):
            if isinstance(cell, Number) and math.isfinite(cell.value):
                style = self._style(look, "right", _number_format(cell))
                self._sheet.write_number(self._row, column, cell.value, style)
            else:
                style = self._style(look, aligns[column] if aligns else "left")
                self._sheet.write_string(self._row, column, shown(cell), style)
        self._row += 1

    def _prose(self, text: str, column: int) -> None:
        """Excel does not fit a row's height to merged cells, so it is estimated."""
        style, row = self._style("prose", "left"), self._row
        self._sheet.merge_range(row, column, row, _PROSE_COLUMNS - 1, "", style)
        self._sheet.write_string(row, column, shown(text), style)
        self._sheet.set_row(
            row, 15 * (1 + len(text) // ((_PROSE_COLUMNS - column) * _COLUMN_WIDTH))
        )
        self._row += 1


def _number_format(number: Number) -> str:
    digits = "0." + "0" * number.decimals if number.decimals else "0"
    return {
        "fixed": f"#,##{digits}",
        "signed": f"+#,##{digits};-#,##{digits};{digits}",
        "percent": f"{digits}%",
        "scientific": f"{digits}E+00",
        "plain": digits,
    }[number.style]

"""A report as text, whole at any width."""

import io
from collections.abc import Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from reserve.render.plot import plot
from reserve.render.report import Block, Chart, Facts, Report, Screen, Table, shown

_RULED = box.Box("    \n    \n ── \n    \n ── \n ── \n    \n    \n")
_RULED_ASCII = box.Box("    \n    \n -- \n    \n -- \n -- \n    \n    \n", ascii=True)
_FOLD_TEXT_TO = 14


def to_text(report: Report, screen: Screen) -> str:
    text = io.StringIO()
    console = Console(
        file=text,
        width=screen.width,
        force_terminal=screen.colour,
        color_system="standard" if screen.colour else None,
        markup=False,
        emoji=False,
        highlight=False,
    )
    console.print(Text(shown(report.title), "bold underline"))
    for section in report.sections:
        if section.on_screen:
            console.print(Text(f"\n{shown(section.title)}", "bold cyan"))
            parts = [part for block in section.blocks for part in _parts(block, screen)]
            for index, part in enumerate(parts):
                if index:
                    console.print()
                console.print(part, crop=False)
    if report.finding:
        console.print(Text(f"\n{shown(report.finding)}", "bold"))
    return "".join(line.rstrip(" ") + "\n" for line in text.getvalue().splitlines())


def _parts(block: Block, screen: Screen) -> Iterator[RenderableType]:
    if isinstance(block, str):
        yield Text(shown(block))
    elif isinstance(block, Facts):
        grid = RichTable.grid(padding=(0, 2))
        grid.add_column(style="dim", overflow="fold", max_width=screen.width // 2)
        figures = not any(isinstance(value, str) for _, value in block.pairs)
        grid.add_column(overflow="fold", justify="right" if figures else "left")
        for label, value in block.pairs:
            grid.add_row(shown(label), shown(value))
        yield grid
    elif isinstance(block, Table):
        yield from _tables(block, screen)
    elif isinstance(block, Chart):
        yield Text("\n".join(plot(block, screen.width, screen.unicode)))


def _tables(table: Table, screen: Screen) -> Iterator[RichTable]:
    """Close the gaps, then fold text, then split by columns; a figure is never cut or folded."""
    rows = [[shown(cell) for cell in row] for row in [*table.rows, table.total] if row]
    columns = list(range(len(table.headings)))
    widths = [
        max(*(cell_len(row[c]) for row in rows), *map(cell_len, table.headings[c].split() or [""]))
        for c in columns
    ]
    texts = [c for c in columns if table.is_text(c)]
    while sum(widths) + len(widths) - 1 > screen.width:
        widest = max(texts, key=widths.__getitem__, default=None)
        if widest is None or widths[widest] <= _FOLD_TEXT_TO:
            break
        widths[widest] -= 1

    keys, panels = columns[: table.keys], [columns[: table.keys]]
    for column in columns[table.keys :]:
        if (
            sum(widths[c] + 1 for c in panels[-1]) + widths[column] > screen.width
            and panels[-1] != keys
        ):
            panels.append(list(keys))
        panels[-1].append(column)
    for panel in panels:
        yield _panel(table, rows, {c: widths[c] for c in panel}, texts, screen)


def _panel(
    table: Table, rows: list[list[str]], widths: dict[int, int], texts: list[int], screen: Screen
) -> RichTable:
    gaps = len(widths) - 1
    roomy = {c: max(width, cell_len(table.headings[c])) for c, width in widths.items()}
    if sum(roomy.values()) + 2 * gaps <= screen.width:
        widths = roomy
    gap = 2 if sum(widths.values()) + 2 * gaps <= screen.width else 1
    drawn = RichTable(
        box=_RULED if screen.unicode else _RULED_ASCII,
        show_edge=False,
        pad_edge=False,
        padding=(0, 0, 0, gap - 1),
        border_style="dim",
        # Told its width, rich lets a table that cannot fit run over, rather than squeeze it.
        width=sum(widths.values()) + gap * gaps,
    )
    for c, width in widths.items():
        justify: JustifyMethod = "left" if c in texts else "right"
        drawn.add_column(shown(table.headings[c]), justify=justify, width=width, overflow="fold")
    for index, row in enumerate(rows):
        last = index == len(table.rows) - 1
        style = "bold" if index == len(table.rows) else None
        drawn.add_row(*(row[c] for c in widths), end_section=last, style=style)
    return drawn

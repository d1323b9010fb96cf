"""A chart in the characters of a terminal."""

import textwrap
from bisect import bisect

from reserve.render.axes import ticks
from reserve.render.report import Chart

_HEIGHT = 10
_EIGHTHS = " ▁▂▃▄▅▆▇█"
_EIGHTHS_ASCII = " ...::###"
_SIGNS = "123456789abcdefghijklmnopqrstuvwxyz"


def plot(chart: Chart, width: int, unicode: bool) -> list[str]:
    """The bars, an axis with a sign at each mark, its scale, and the key to the signs."""
    bars = len(chart.bars)
    width = width // bars * bars or width
    low, span = chart.edges[0], chart.edges[-1] - chart.edges[0]
    middles = [low + span * (column + 0.5) / width for column in range(width)]
    heights = [chart.bars[bisect(chart.edges, middle) - 1] for middle in middles]
    eighths = [round(8 * _HEIGHT * height / (max(heights) or 1)) for height in heights]
    blocks = _EIGHTHS if unicode else _EIGHTHS_ASCII
    lines = [
        "".join(blocks[min(max(level - 8 * row, 0), 8)] for level in eighths)
        for row in reversed(range(_HEIGHT))
    ]

    def column_of(value: float) -> int:
        return min(int((value - low) / span * width), width - 1)

    axis, scale = ["─" if unicode else "-"] * width, ""
    for value, label in ticks(low, low + span, width // 8):
        axis[column_of(value)] = "┬" if unicode else "+"
        start = min(max(column_of(value) - len(label) // 2, 0), width - len(label))
        if start > len(scale) or not scale:
            scale = scale.ljust(start) + label
    signs, key, numbers = [" "] * width, [], iter(_SIGNS)
    for name, value in chart.marks:
        sign = name[0] if name[0].isalpha() else next(numbers, "+")
        signs[column_of(value)] = sign if signs[column_of(value)] == " " else "*"
        key.append(f"{sign}={name}")
    if "*" in signs:
        key.append("*=several")
    caption = textwrap.wrap(f"{chart.bars_name}.  {'  '.join(key)}", width)
    return [*lines, "".join(axis), "".join(signs), scale, *caption]

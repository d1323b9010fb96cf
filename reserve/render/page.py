"""A report as one self-contained HTML page."""

from dataclasses import dataclass
from itertools import pairwise

from jinja2 import Environment, PackageLoader, StrictUndefined

from reserve.render.axes import ticks
from reserve.render.report import Chart, Report, shown


@dataclass(frozen=True)
class _Drawing:
    """A chart in per cent of its frame, so that it stretches while its text keeps its size."""

    bars: list[tuple[float, float, float]]  # left, width, height
    line: list[tuple[float, float]]
    whiskers: list[tuple[float, float, float]]  # x, bottom, top
    marks: list[tuple[str, float]]
    x_ticks: list[tuple[str, float]]
    y_ticks: list[tuple[str, float]]


def to_html(report: Report) -> str:
    environment = Environment(
        loader=PackageLoader("reserve.render", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: round(value, 3) if isinstance(value, float) else value,
    )
    environment.filters |= {"shown": shown, "drawing": _drawing, "kind": lambda b: type(b).__name__}
    return environment.get_template("page.html").render(report=report).strip() + "\n"


def _drawing(chart: Chart) -> _Drawing:
    low, high = chart.edges[0], chart.edges[-1]
    spread = chart.spread or [0.0] * len(chart.bars)
    tops = [bar + extra for bar, extra in zip(chart.bars, spread, strict=True)]
    # An approximation gone wild is cut off, rather than allowed to flatten the truth.
    top = 1.08 * max(*tops, min(max(chart.line or [0]), 2 * max(tops))) or 1.0

    def x(value: float) -> float:
        return 100 * (value - low) / (high - low)

    def y(value: float) -> float:
        return 100 * min(max(value / top, 0), 1)

    spans = [(x(left), x(right)) for left, right in pairwise(chart.edges)]
    middles = [(left + right) / 2 for left, right in spans]
    return _Drawing(
        bars=[(a, 0.88 * (b - a), y(bar)) for (a, b), bar in zip(spans, chart.bars, strict=True)],
        line=[(middle, y(value)) for middle, value in zip(middles, chart.line or [], strict=False)],
        whiskers=[
            (middle, y(bar - extra), y(bar + extra))
            for middle, bar, extra in zip(middles, chart.bars, spread, strict=True)
            if extra
        ],
        marks=[(name, x(value)) for name, value in chart.marks],
        x_ticks=[(label, x(value)) for value, label in ticks(low, high, 6)],
        y_ticks=[(label, y(value)) for value, label in ticks(0, top, 5, chart.percent)],
    )

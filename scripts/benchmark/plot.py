"""The cactus plot: how many files each tool proves within a given time for each."""

import math

from .measure import CVC5, PRODUCT, PROVED, SPACER, Row
from .tables import times

WIDTH, HEIGHT = 720, 420
LEFT, RIGHT, TOP, BOTTOM = 76, WIDTH - 170, 24, HEIGHT - 52
SHORTEST_SECONDS = 0.001
# Told apart also without colour vision.
COLOURS = {PRODUCT: "#0072b2", CVC5: "#009e73", SPACER: "#d55e00"}


def text(x: float, y: float, content: object, anchor: str = "middle", attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" dy="0.35em" text-anchor="{anchor}" {attributes}>{content}</text>'


def line(x1: float, y1: float, x2: float, y2: float, style: str = 'stroke="#e2e2e2"') -> str:
    return f'<line x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}" {style}/>'


def cactus(rows: list[Row], limit: float) -> str:
    series = {tool: times(rows, tool, PROVED) for tool in rows[0].results}
    most = max(1, *map(len, series.values()))
    step = next(size * 10**power for power in range(10) for size in (1, 2, 5) if size * 10**power * 10 >= most)
    last_count: int = step * math.ceil(most / step)
    decades = max(1.0, math.log10(limit / SHORTEST_SECONDS))

    def x(count: int) -> float:
        return LEFT + (RIGHT - LEFT) * count / last_count

    def y(seconds: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * max(0.0, math.log10(seconds / SHORTEST_SECONDS)) / decades

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for count in range(0, last_count + 1, step):
        parts += [line(x(count), TOP, x(count), BOTTOM), text(x(count), BOTTOM + 14, count)]
    for seconds in (SHORTEST_SECONDS * 10**decade for decade in range(int(decades) + 1)):
        label = f"{seconds:g} s" if seconds >= 1 else f"{1000 * seconds:g} ms"
        parts += [line(LEFT, y(seconds), RIGHT, y(seconds)), text(LEFT - 8, y(seconds), label, "end")]
    parts += [
        line(LEFT, y(limit), RIGHT, y(limit), 'stroke="#777" stroke-dasharray="4 4"'),
        text(RIGHT + 12, y(limit), f"limit: {limit:g} s", "start", 'fill="#555"'),
        text((LEFT + RIGHT) / 2, HEIGHT - 16, f"files proved, of {len(rows)}"),
        text(-(TOP + BOTTOM) / 2, 12, "wall time for each file", attributes='transform="rotate(-90)"'),
    ]
    for position, (tool, proofs) in enumerate(series.items()):
        points = [(x(count), y(seconds)) for count, seconds in enumerate(proofs, 1)]
        path, colour = " ".join(f"{across:.1f},{up:.1f}" for across, up in points), COLOURS[tool]
        legend = BOTTOM - 22 * (len(series) - position)
        parts += [
            f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="1.5"/>',
            *(f'<circle cx="{across:.1f}" cy="{up:.1f}" r="2.2" fill="{colour}"/>' for across, up in points),
            line(RIGHT + 12, legend, RIGHT + 30, legend, f'stroke="{colour}" stroke-width="3"'),
            text(RIGHT + 36, legend, f"{tool} ({len(proofs)})", "start"),
        ]
    size = f'width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([opening, *parts, "</svg>\n"])

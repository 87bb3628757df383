"""Scatter plots and bar charts as SVG."""

import math
from html import escape

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 560, 400, 72, 540, 44, 344
BLUE, ORANGE, GRID, INK = "#2166ac", "#d9822b", "#e3e3e3", "#222222"


def text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{more}>{escape(words)}</text>'


def line(start: tuple[float, float], end: tuple[float, float], colour: str, more: str = "") -> str:
    return f'<path d="M{start[0]:.1f} {start[1]:.1f}L{end[0]:.1f} {end[1]:.1f}" stroke="{colour}"{more}/>'


def document(title: str, marks: list[str], height: float = HEIGHT) -> str:
    return "\n".join([
        (f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"'
        f' font-family="sans-serif" font-size="12" fill="{INK}">'),
        f"<title>{escape(title)}</title>",
        '<rect width="100%" height="100%" fill="white"/>',
        text(WIDTH / 2, 24, title, more=' font-size="14" font-weight="bold"'),
        *marks, "</svg>", "",
    ])


class LogAxis:
    """Whole decades that cover the values, laid between two coordinates."""

    def __init__(self, values: list[float], start: float, end: float) -> None:
        self.first = math.floor(math.log10(min(values)))
        self.last = max(math.ceil(math.log10(max(values))), self.first + 1)
        self.low, self.high = 10.0 ** self.first, 10.0 ** self.last
        self.start, self.end = start, end

    def place(self, value: float) -> float:
        return self.start + (self.end - self.start) * (math.log10(value) - self.first) / (self.last - self.first)

    def ticks(self) -> list[tuple[float, str]]:
        powers = range(self.first, self.last + 1)
        return [(self.place(10.0 ** power), f"{10.0 ** power:,.{max(0, -power)}f}") for power in powers]


def scatter(title: str, across: str, up: str, points: list[tuple[float, float]], guides: dict[float, str]) -> str:
    """Logarithmic on both axes. A guide is the line on which y is that multiple of x."""
    x, y = LogAxis([p[0] for p in points], LEFT, RIGHT), LogAxis([p[1] for p in points], BOTTOM, TOP)
    middle = (TOP + BOTTOM) / 2
    marks = [text((LEFT + RIGHT) / 2, BOTTOM + 40, across), text(16, middle, up, more=f' transform="rotate(-90 16 {middle})"')]
    for at, label in x.ticks():
        marks += [line((at, TOP), (at, BOTTOM), GRID), text(at, BOTTOM + 17, label, "end" if at == RIGHT else "middle")]
    for at, label in y.ticks():
        marks += [line((LEFT, at), (RIGHT, at), GRID), text(LEFT - 6, at + 4, label, "end")]
    for ratio, label in guides.items():
        low, high = max(x.low, y.low / ratio), min(x.high, y.high / ratio)
        if low < high:
            start, end = ((x.place(value), y.place(value * ratio)) for value in (low, high))
            slope = math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
            turned = f' fill="{ORANGE}" transform="rotate({slope:.1f} {end[0]:.1f} {end[1]:.1f})"'
            marks += [line(start, end, ORANGE, ' stroke-dasharray="5 4"'), text(end[0] - 20, end[1] - 4, label, "end", turned)]
    for a, b in points:
        marks.append(f'<circle cx="{x.place(a):.1f}" cy="{y.place(b):.1f}" r="3" fill="{BLUE}" fill-opacity="0.5"/>')
    return document(title, marks)


def paired_bars(title: str, kinds: tuple[str, str], pairs: dict[str, tuple[float, float]]) -> str:
    left, scale = 110, 300 / max(max(pair) for pair in pairs.values())
    marks = []
    for index, (name, pair) in enumerate(pairs.items()):
        top = TOP + 56 * index
        marks.append(text(left - 8, top + 24, name, "end"))
        for offset, value, kind, colour in zip((0, 21), pair, kinds, (BLUE, ORANGE)):
            marks.append(f'<rect x="{left}" y="{top + offset}" width="{value * scale:.1f}" height="19" fill="{colour}"/>')
            marks.append(text(left + value * scale + 6, top + offset + 14, f"{value:.2f} {kind}", "start"))
    return document(title, marks, TOP + 56 * len(pairs))


def staircases(title: str, across: str, series: dict[str, list[float]], limit: float, total: int) -> str:
    """For each series, how many of its values are at most x, up to the limit."""
    x = LogAxis([limit, *(value for values in series.values() for value in values)], LEFT, RIGHT)
    rise = (BOTTOM - TOP) / total
    marks = [text((LEFT + RIGHT) / 2, BOTTOM + 40, across)]
    for at, label in x.ticks():
        marks += [line((at, TOP), (at, BOTTOM), GRID), text(at, BOTTOM + 17, label, "end" if at == RIGHT else "middle")]
    for count in range(0, total + 1, max(total // 6, 1)):
        at = BOTTOM - count * rise
        marks += [line((LEFT, at), (RIGHT, at), GRID), text(LEFT - 6, at + 4, str(count), "end")]
    for (name, values), colour in zip(series.items(), (BLUE, ORANGE)):
        stairs = "".join(f"H{x.place(value):.1f}v{-rise:.2f}" for value in sorted(values))
        marks.append(f'<path d="M{LEFT} {BOTTOM}{stairs}H{x.place(limit):.1f}" stroke="{colour}" stroke-width="2" fill="none"/>')
        marks.append(text(x.place(limit), BOTTOM - len(values) * rise - 6, f"{name} {len(values)}", more=f' fill="{colour}"'))
    return document(title, marks)


def runs(title: str, series: dict[str, list[float]], ticks: range, limit: tuple[float, str], events: tuple[list[int], str]) -> str:
    """Values by step, from where they come within the ticks, with a limit and a strip of events."""
    steps = max(map(len, series.values()))

    def at(step: float, value: float) -> tuple[float, float]:
        return LEFT + (RIGHT - LEFT) * step / steps, BOTTOM - (BOTTOM - TOP) * (value - ticks[0]) / (ticks[-1] - ticks[0])

    marks = [text((LEFT + RIGHT) / 2, BOTTOM + 40, "step")]
    for step in range(0, steps, 50):
        marks += [line(at(step, ticks[0]), at(step, ticks[-1]), GRID), text(at(step, 0)[0], BOTTOM + 17, str(step))]
    for value in ticks:
        marks += [line(at(0, value), at(steps, value), GRID), text(LEFT - 6, at(0, value)[1] + 4, str(value), "end")]
    marks += [line(at(0, limit[0]), at(steps, limit[0]), INK, ' stroke-dasharray="5 4"'), text(RIGHT, at(0, limit[0])[1] - 6, limit[1], "end")]
    for place, ((name, values), colour) in reversed(list(enumerate(zip(series.items(), (BLUE, ORANGE))))):
        points = " ".join("{:.1f},{:.1f}".format(*at(step, value)) for step, value in enumerate(values) if value >= ticks[0])
        marks.append(f'<polyline points="{points}" stroke="{colour}" stroke-width="2" fill="none"/>')
        marks.append(text(LEFT + 6, TOP + 34 - 18 * place, name, "start", f' fill="{colour}"'))
    marks += [line((x, BOTTOM - 12), (x, BOTTOM - 2), BLUE) for x in (at(step, 0)[0] for step in events[0])]
    return document(title, [*marks, text(RIGHT, BOTTOM - 3, events[1], "end", f' fill="{BLUE}"')])

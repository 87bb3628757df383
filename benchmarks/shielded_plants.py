"""How much of a plain controller's work the shield of each `measured` plant lets pass.

The controller is a linear-quadratic regulator with Bryson's weights, clipped to its own limits. It
knows nothing of the disturbances. The generated monitor judges each run.
"""

import ctypes
import json
import random
import re
import struct
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from measure import CC, Bench, baseline, figure

Matrix = list[list[float]]
STEPS = 20_000
# The chance at each step that a disturbance at its limit turns round.
TURNING = 0.05
# Short of the limit, so that the rounding of the simulation cannot break an assumption.
GUST = 0.999


@dataclass(frozen=True)
class Plant:
    # For each state, its next value over the states and the controls, and the bound of its disturbance.
    laws: Matrix
    gusts: list[float]
    # Forms over the states and the controls, each scaled so that its limit is 1.
    limits: Matrix
    is_integer: list[bool]


def read(text: str) -> Plant:
    signals = dict(re.findall(r"(\w+): (real|int)", re.findall(r"^node .*", text, re.MULTILINE)[0]))

    def form(source: str) -> list[float]:
        parts = re.findall(r"(-?)\s*(?:([\d.]+) \* )?(?:real\()?(?:pre )?([a-z]\w*)", source)
        return [sum(float(sign + (size or "1")) for sign, size, part in parts if part == name) for name in signals]

    laws = re.findall(r"_error = \w+ - \(0.0 -> (.*)\);\n  assert -([\d.]+)", text)
    limits = [[x / float(limit) for x in form(source)] for limit, source in re.findall(r"bound\d+ = -([\d.]+) <= (.*?) and", text)]
    return Plant([form(law) for law, _ in laws], [float(gust) for _, gust in laws], limits, [kind == "int" for kind in signals.values()])


def dot(a: list[float], b: list[float]) -> float:
    return sum(x * y for x, y in zip(a, b))


def regulator(plant: Plant) -> Matrix:
    """By Riccati iteration: each control over the states and the controls before it."""
    size, signals = len(plant.laws), range(len(plant.is_integer))
    columns = [list(column) for column in zip(*plant.laws)]
    cost, gains = [[0.0] * size for _ in range(size)], Matrix()
    for _ in range(1000):
        pulled = [[dot(row, column) for row in cost] for column in columns]
        cost = [[sum(limit[i] * limit[j] for limit in plant.limits) + dot(columns[i], pulled[j]) for j in signals] for i in signals]
        gains = []
        for last in reversed(signals[size:]):
            gains.insert(0, [-x / cost[last][last] for x in cost[last][:last]])
            cost = [[cost[i][j] + cost[i][last] * gains[0][j] for j in range(last)] for i in range(last)]
    return gains


def control(plant: Plant, gains: Matrix, state: list[float]) -> list[float]:
    row = state.copy()
    for gain in gains:
        row.append(dot(gain, row))
    for limit in plant.limits:
        if not any(limit[:len(state)]) and (excess := abs(dot(limit, row)) / GUST) > 1:
            row = [x / excess if factor else x for x, factor in zip(row, limit)]
    return row


class Machine:
    """A generated shield or monitor, whose inputs are the plant's signals."""

    def __init__(self, library: ctypes.CDLL, name: str) -> None:
        self.state, self.out = ctypes.create_string_buffer(1 << 12), ctypes.create_string_buffer(1 << 12)
        self.function = library[f"{name}_step"]
        library[f"{name}_init"](self.state)

    def step(self, row: bytes) -> bytes:
        if self.function(self.state, row, self.out):
            sys.exit(f"{self.function.__name__} fails")
        return self.out.raw


def play(plant: Plant, library: ctypes.CDLL, name: str, is_rough: bool, is_shielded: bool) -> tuple[float, bool, bytes]:
    """The share of the steps that pass, whether the contract held, and the rows of the run."""
    shield, monitor, dice = Machine(library, f"{name}_shield"), Machine(library, f"{name}_monitor"), random.Random(1)
    layout, size, gains = "".join("q" if whole else "d" for whole in plant.is_integer), len(plant.laws), regulator(plant)
    row, ways, passed, rows = [0.0] * len(layout), [1.0] * size, 0, []
    for _ in range(STEPS):
        ways = [(-way if dice.random() < TURNING else way) if is_rough else dice.uniform(-1, 1) for way in ways]
        state = [dot(law, row) + GUST * gust * way for law, gust, way in zip(plant.laws, plant.gusts, ways)]
        proposed = zip(control(plant, gains, state), plant.is_integer)
        packed = struct.pack(layout, *(round(x) if whole else x for x, whole in proposed))
        if is_shielded:
            out, length = shield.step(packed), len(packed) - 8 * size
            packed, passed = packed[:8 * size] + out[:length], passed + (not out[length])
        if monitor.step(packed)[0]:
            return passed / STEPS, False, b""
        row = list(struct.unpack(layout, packed))
        rows.append(packed)
    return passed / STEPS, True, b"".join(rows)


def measure_all(bench: Bench, corpus: Path) -> tuple[list[list[str]], dict[Path, bytes]]:
    """The table, and for each plant the rows of a run that its shield let out."""
    table = [["plant", "seconds", "lines of C", "rounding affects", "passed, in noise", "in gusts", "alone in gusts"]]
    traces = {}
    for path, entry in baseline(corpus / "plants", "plants.tsv").items():
        if path.parent.name != "measured" or entry["verdict"] != "realizable":
            continue
        folder = bench.scratch / path.stem
        run = bench.once([bench.lusyn, "synth", path, "-o", folder, "--shield", "--emit", "c,monitor", "--json"])
        if run.status:
            table.append([f"`{path.stem}`", run.verdict, *[""] * 5])
            continue
        report, plant = json.loads(run.output), read(path.read_text())
        subprocess.run([CC, "-O2", "-shared", "-fPIC", *folder.glob("*.c"), "-o", folder / "both.so"], check=True)
        library, name = ctypes.CDLL(str(folder / "both.so")), report["node"]
        noise, gusts, alone = (play(plant, library, name, *manner) for manner in ((False, True), (True, True), (True, False)))
        if not (noise[1] and gusts[1]):
            sys.exit(f"the shield of {path} breaks the contract")
        traces[path] = noise[2]
        lines = (folder / f"{name}_shield.c").read_text().count("\n")
        table.append([f"`{path.stem}`", figure(run.seconds), f"{lines:,}", ", ".join(report["rounding"]) or "nothing",
                      f"{noise[0]:.1%}", f"{gusts[0]:.1%}", "holds" if alone[1] else "breaks"])
    return table, traces

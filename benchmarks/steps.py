"""The time of a generated step, against C written directly for the same contract."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from measure import CC, HERE, PROJECT, Bench

DIRECT = HERE / "direct"


@dataclass(frozen=True)
class Step:
    contract: str
    generated_ns: float
    direct_ns: float

    @property
    def ratio(self) -> float:
        return self.generated_ns / self.direct_ns


def measure_all(bench: Bench) -> list[Step]:
    return [measure(bench, source) for source in sorted(DIRECT.glob("*.c")) if source.stem != "clock"]


def measure(bench: Bench, direct: Path) -> Step:
    name, program = direct.stem, bench.scratch / "clock"
    if (run := bench.synth(PROJECT / "examples" / f"{name}.lus")).status != 0:
        sys.exit(f"examples/{name}.lus: {run.verdict}")
    sources = [DIRECT / "clock.c", direct, bench.code / f"{name}.c"]
    flags = ["-O2", f"-DNAME={name}", f'-DHEADER="{name}.h"', f"-I{bench.code}"]
    subprocess.run([CC, *flags, *sources, "-o", program, "-lm"], check=True)
    timed = subprocess.run([program], capture_output=True, text=True, check=True)
    generated_ns, direct_ns = map(float, timed.stdout.split())
    return Step(name, generated_ns, direct_ns)

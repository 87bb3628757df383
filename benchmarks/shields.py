#!/usr/bin/env python3
"""Prints the figures of docs/performance.md on shields and monitors, and redraws docs/plots/pid.svg."""

import csv
import os
import random
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean

import measure
import plots
import shielded_plants
from games import ProcessorBench
from measure import CC, HERE, PROJECT, Bench, figure

# A shorter trace is over before the clock can tell.
FEWEST_STEPS = 200
LOG_ROWS = 1_000_000
TEN_SIGNALS = """node imported drive(enable, brake, fault: bool; target, speed: real; gear: subrange [0, 5] of int)
returns (torque, limit: real; alarm: bool; count: int);
(*@contract
  var last: real = 0.0 -> pre torque;
  assume 0.0 <= speed and speed <= 60.0 and 0.0 <= target and target <= 50.0;
  guarantee -limit <= torque and torque <= limit;
  guarantee limit = 300.0 - 2.5 * speed - 10.0 * real(gear);
  guarantee torque - last <= 40.0;
  guarantee brake or not enable => torque <= 0.0;
  guarantee alarm = (fault or (false -> pre fault));
  guarantee count = (0 -> pre count) + (if fault then 1 else 0);
*)"""


def step_times(bench: Bench, contract: Path, rows: bytes | None = None) -> tuple[float, float] | None:
    """The nanoseconds of a shield's step that passes, and of the monitor's on the same rows."""
    times = []
    for kind, flags in (("shield", ["--shield"]), ("monitor", ["--emit", "monitor"])):
        with tempfile.TemporaryDirectory() as scratch:
            subprocess.run([bench.lusyn, "synth", contract, "-o", scratch, "--main", *flags], check=True, capture_output=True)
            [source], program = Path(scratch).glob(f"*_{kind}.c"), Path(scratch) / "clock"
            names = [f"-DNAME={source.stem}", f'-DDRIVER="{source.stem}_main.c"', f"-I{scratch}"]
            subprocess.run([CC, "-O2", "-w", *names, HERE / "shield_step.c", source, "-o", program], check=True)
            if rows is None:
                rows = subprocess.run([program, "draw"], check=True, capture_output=True).stdout
            timed = subprocess.run([program], input=rows, check=False, capture_output=True)
        steps, nanoseconds = timed.stdout.split()
        if timed.returncode or int(steps) < FEWEST_STEPS:
            return None
        times.append(float(nanoseconds))
    return times[0], times[1]


def spread(ratios: dict[str, float]) -> str:
    worst = max(ratios, key=lambda name: ratios[name])
    return f"{figure(geometric_mean(ratios.values()))} times on {len(ratios)}; at most {figure(ratios[worst])} (`{worst}`)"


def synthesis(bench: Bench, contracts: list[Path]) -> str:
    def ratio(contract: Path) -> float:
        shield = bench.median([bench.lusyn, "synth", contract, "-o", bench.code, "--shield"])
        plain = bench.synth(contract)
        if shield.status or plain.status:
            raise SystemExit(f"{contract}: {plain.verdict}, and with a shield {shield.verdict}")
        return shield.seconds / plain.seconds

    return spread({contract.stem: ratio(contract) for contract in contracts})


def steps(bench: Bench, contracts: dict[Path, bytes | None]) -> str:
    timed = {contract.stem: step_times(bench, contract, rows) for contract, rows in contracts.items()}
    return spread({name: pair[0] / pair[1] for name, pair in timed.items() if pair})


def long_log(bench: Bench) -> str:
    contract, log, dice = bench.scratch / "drive.lus", bench.scratch / "drive.csv", random.Random(1)
    contract.write_text(TEN_SIGNALS)
    count, was_faulty = 0, False
    with log.open("w") as rows:
        print("enable,brake,fault,target,speed,gear,torque,limit,alarm,count", file=rows)
        for _ in range(LOG_ROWS):
            brake, fault, speed, gear = dice.random() < 0.2, dice.random() < 0.1, dice.randrange(6000), dice.randrange(6)
            count += fault
            cells = [True, brake, fault, dice.randrange(5000) / 100, speed / 100, gear, 0.0 if brake else dice.randrange(40000) / 1000,
                     (300_000 - 25 * speed - 10_000 * gear) / 1000, fault or was_faulty, count]
            print(",".join(map(str, cells)).lower(), file=rows)
            was_faulty = fault
    run = bench.once([bench.lusyn, "monitor", contract, log])
    if run.status:
        raise SystemExit(run.output)
    return f"{figure(run.seconds)} s"


def draw_pid(bench: Bench) -> None:
    subprocess.run([PROJECT / "examples/pid/run", bench.code], env=os.environ | {"LUSYN": bench.lusyn}, check=True, capture_output=True)
    logs = {name: list(csv.DictReader((bench.code / f"{name}.csv").read_text().splitlines())) for name in ("alone", "shielded")}
    levels = {f"PID {name}": [float(row["level"]) for row in rows] for name, rows in reversed(logs.items())}
    corrected = [step for step, row in enumerate(logs["shielded"]) if row["corrected"] == "1"]
    plot = plots.runs("The level of the tank, in litres", levels, range(850, 1051, 50), (1000, "it spills"), (corrected, "corrections"))
    (PROJECT / "docs/plots/pid.svg").write_text(plot)


def main() -> None:
    cli = measure.parser(__doc__, timeout=120)
    cli.add_argument("parts", nargs="*", default=["table", "log", "plants", "pid"], help="default: %(default)s")
    args = cli.parse_args()
    if args.corpus is None and {"table", "plants"} & set(args.parts):
        cli.error("the corpus is needed")
    with tempfile.TemporaryDirectory() as scratch:
        bench = ProcessorBench(args, Path(scratch))
        if "table" in args.parts:
            contracts = list(measure.baseline(args.corpus, "shields.tsv"))
            print("`synth --shield`, against `synth`:", synthesis(bench, contracts))
            print("a step that passes, against the monitor's:", steps(bench, dict.fromkeys(contracts)))
        if "log" in args.parts:
            print(f"`monitor` on {LOG_ROWS:,} rows:", long_log(bench))
        if "plants" in args.parts:
            table, traces = shielded_plants.measure_all(bench, args.corpus)
            print(measure.markdown(table))
            print("a step that passes, against the monitor's:", steps(bench, dict(traces)))
        if "pid" in args.parts:
            draw_pid(bench)


if __name__ == "__main__":
    main()

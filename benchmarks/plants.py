#!/usr/bin/env python3
"""Runs `lusyn check` and `lusyn synth` on the plants of the corpus, and `check` on the family `tanks`.

Prints the figures of docs/performance.md. Fails on a wrong verdict.
"""

import json
import re
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import families
import measure
from games import ProcessorBench

TANKS = 50


def checks(bench: measure.Bench, verdicts: dict[Path, str]) -> list[list[str]]:
    runs = {path: bench.check(path) for path in verdicts}
    for path, run in runs.items():
        if run.verdict not in (verdicts[path], "timeout", "unknown"):
            sys.exit(f"{path} is {verdicts[path]}, but Lusyn says {run.verdict}")
    right = sum(run.verdict == verdicts[path] for path, run in runs.items())
    slowest = max(runs, key=lambda path: runs[path].seconds)
    mean = geometric_mean(run.seconds for run in runs.values())
    return [
        [f"`check` on {len(runs)} plants", "all right", f"{right} right"],
        ["the slowest", "10 s", f"{measure.figure(runs[slowest].seconds)} s (`{slowest.parent.name}/{slowest.stem}`)"],
        ["the geometric mean", "0.2 s", f"{measure.figure(1000 * mean)} ms"],
        ["peak memory", "500 MB", f"{max(run.megabytes for run in runs.values()):.0f} MB"],
    ]


def is_warned(run: measure.Run) -> bool:
    return run.status != 0 or bool(json.loads(run.output.splitlines()[-1])["rounding"])


def components(bench: measure.Bench, paths: list[Path]) -> list[list[str]]:
    clean, lines, seconds = 0, [], []
    for path in paths:
        run = bench.synth(path)
        clean += not is_warned(run)
        seconds.append(run.seconds)
        for source in bench.code.glob("*.c"):
            lines += [len(step.splitlines()) for step in re.findall(r"(?ms)^\w+ \w+_step\(.*?^}", source.read_text())]
    return [
        [f"`synth` on {len(paths)} measured plants", "no rounding warning", f"{clean} without one"],
        ["the longest step, in lines of C", "60", str(max(lines))],
        ["the slowest `synth`", "", f"{measure.figure(max(seconds))} s"],
    ]


def tanks(bench: measure.Bench) -> list[str]:
    times = []
    for realizable in (True, False):
        path = bench.scratch / "tanks.lus"
        path.write_text(families.tanks(TANKS, realizable).text())
        run = bench.check(path)
        is_right = run.status == 0 if realizable else run.status == 1 and '"minimal":true' in run.output
        times.append(f"{measure.figure(run.seconds)} s" if is_right else "not in time")
    return [f"`check` on {TANKS} tanks", "5 s in both forms", f"{times[0]}; with a minimal conflict {times[1]}"]


def warnings(bench: measure.Bench, corpus: Path) -> list[str]:
    table = measure.baseline(corpus)
    paths = [path for path, row in table.items() if row["verdict"] == "realizable"]
    paths = [path for path in paths if re.search(r"\breal\b", path.read_text(errors="replace"))]
    warned = [path for path in paths if is_warned(bench.synth(path))]
    print(*warned, sep="\n", file=sys.stderr)
    return [f"rounding warnings on {len(paths)} other contracts with reals", "", str(len(warned))]


def main() -> None:
    cli = measure.parser(__doc__, timeout=20)
    cli.add_argument("--cpu", action="store_true", help="count processor time on one thread, not the clock (Linux)")
    args = cli.parse_args()
    if args.corpus is None:
        sys.exit("the plants are in the corpus: give --corpus, or set LUSYN_CORPUS")
    verdicts = {path: row["verdict"] for path, row in measure.baseline(args.corpus / "plants", "plants.tsv").items()}
    measured = [path for path in verdicts if path.parent.name == "measured" and verdicts[path] == "realizable"]
    with tempfile.TemporaryDirectory() as scratch:
        bench = (ProcessorBench if args.cpu else measure.Bench)(args, Path(scratch))
        rows = [*checks(bench, verdicts), *components(bench, measured), tanks(bench), warnings(bench, args.corpus)]
    print(measure.markdown([["measure", "target", "measured"], *rows]))


if __name__ == "__main__":
    main()

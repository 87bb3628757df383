#!/usr/bin/env python3
"""Runs two builds of Lusyn side by side, and prints the time and memory of this one over the other's.

It exits 1 if a figure is more than a tenth worse.
"""

import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, median

import families
from measure import Bench, Run, baseline, figure, markdown, parser
from targets import SCALED

TOLERANCE = 1.1


def pair(bench: Bench, other: str, command: str, contract: Path) -> list[Run]:
    """The quickest run of this build and of the other. They take turns, so that a slow spell falls on both."""
    flags: list[str | Path] = ["-o", bench.code] if command == "synth" else []
    rounds = [[bench.once([lusyn, command, contract, *flags]) for lusyn in (bench.lusyn, other)] for _ in range(bench.runs)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds)]


def ratios(pairs: list[list[Run]]) -> list[float]:
    return [
        geometric_mean(ours.seconds / theirs.seconds for ours, theirs in pairs),
        max(ours.seconds for ours, _ in pairs) / max(theirs.seconds for _, theirs in pairs),
        median(ours.megabytes / theirs.megabytes for ours, theirs in pairs),
    ]


def main() -> None:
    cli = parser(__doc__, timeout=5)
    cli.add_argument("other", help="the build to compare with")
    args = cli.parse_args()
    known = baseline(args.corpus) or sys.exit("give --corpus or set LUSYN_CORPUS")
    groups: dict[str, list[Path]] = {"all": [path for path, row in known.items() if row["verdict"] != "open"]}
    for path in groups["all"]:
        groups.setdefault(known[path]["file"].split("/")[0], []).append(path)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args, Path(scratch))
        for family, (sizes, _) in SCALED.items():
            groups |= {f"{family} {size}": [families.write(bench.scratch, family, size, realizable=True)] for size in sizes}
        contracts = dict.fromkeys(path for paths in groups.values() for path in paths)
        found: dict[tuple[str, str], list[float]] = {}
        for command in ("check", "synth"):
            pairs = {path: pair(bench, args.other, command, path) for path in contracts}
            found |= {(name, command): ratios([pairs[path] for path in paths]) for name, paths in groups.items()}
    header = ["contracts", "command", "mean time", "slowest time", "memory"]
    print(markdown([header, *([*key, *map(figure, row)] for key, row in found.items())]))
    sys.exit(max(map(max, found.values())) > TOLERANCE)


if __name__ == "__main__":
    main()

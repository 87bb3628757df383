#!/usr/bin/env python3
"""Runs `lusyn review` and `lusyn diagnose` on the corpus, and prints the figures of docs/performance.md."""

import json
import re
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import measure

MEND_SECONDS = 5
STORM_SECONDS = 30


def reviews(bench: measure.Bench, contracts: list[Path]) -> list[list[str]]:
    runs = [bench.median([bench.lusyn, "review", contract, "--json"]) for contract in contracts]
    seconds = [run.seconds if run.status in (0, 6) else bench.timeout for run in runs]
    unsettled = sum(run.status not in (0, 6) or bool(json.loads(run.output)["unsettled"]) for run in runs)
    return [
        [f"`review` on {len(runs)} realizable contracts", "50 ms", f"{measure.figure(1000 * geometric_mean(seconds))} ms"],
        ["within 1 s", "nine in ten", f"{sum(time < 1 for time in seconds)}; {unsettled} with a question not settled"],
    ]


def diagnose(bench: measure.Bench, contract: Path, seconds: int) -> list[dict[str, object]]:
    run = bench.once([bench.lusyn, "diagnose", contract, "--json", "--timeout", str(seconds)])
    found: list[dict[str, object]] = json.loads(run.output)["mends"] if run.status == 1 else []
    print(contract, f"{run.seconds:.2f} s", *(mend["message"] for mend in found), sep="\n  ", file=sys.stderr, flush=True)
    return found


def mends(bench: measure.Bench, contracts: list[Path]) -> list[str]:
    found = [some for contract in contracts if (some := diagnose(bench, contract, MEND_SECONDS))]
    whole = sum(some[0]["removes"] is None for some in found)
    return [f"a mend within {MEND_SECONDS} s, on {len(contracts)} unrealizable ones", "nine in ten", f"{len(found)}; {whole} of the whole contract"]


def storms(bench: measure.Bench, corpus: Path) -> list[str]:
    def disturbance(plant: Path) -> str:
        return str(re.findall(r"assert .* <= ([\d.]+);", plant.read_text())[0])

    plants, borne = sorted(corpus.glob("plants/modelled/*_storm.lus")), 0
    for storm in plants:
        lowered = rf"the {re.escape(disturbance(storm))} on .* lowered to (\d+\.\d+)"
        values = re.findall(lowered, "\n".join(str(mend["message"]) for mend in diagnose(bench, storm, STORM_SECONDS)))
        borne += any(float(value) >= float(disturbance(storm.with_name(storm.name.replace("storm", "rough")))) for value in values)
    return [f"a disturbance no lower than the rough twin's, within {STORM_SECONDS} s", f"{len(plants)} storm plants", str(borne)]


def main() -> None:
    args = measure.parser(__doc__, timeout=2 * STORM_SECONDS).parse_args()
    known = measure.baseline(args.corpus) or sys.exit("give --corpus or set LUSYN_CORPUS")
    realizable, unrealizable = (
        [path for path, row in known.items() if (row["verdict"], row["arithmetic"]) == (verdict, "linear")]
        for verdict in ("realizable", "unrealizable"))
    with tempfile.TemporaryDirectory() as scratch:
        bench = measure.Bench(args, Path(scratch))
        rows = [*reviews(bench, realizable), mends(bench, unrealizable), storms(bench, args.corpus)]
    print(measure.markdown([["measure", "target", "measured"], *rows]))


if __name__ == "__main__":
    main()

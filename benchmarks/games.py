#!/usr/bin/env python3
"""Runs `lusyn check` on the SYNTCOMP games of the corpus, beside a plain search on CUDD.

Prints the figures of docs/performance.md, and redraws docs/plots/games.svg. The peer is the
corpus's `../referee/cudd_game.py`, which needs `pip install dd`. Fails on a wrong verdict.
"""

import math
import os
import re
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import families
import measure
import plots

# The peer does not count the start of Python, so its process gets this much longer.
PYTHON_START = 1.0
SYNTH_SECONDS = 30


@dataclass(frozen=True)
class Game:
    path: Path
    verdict: str
    # None where there is no verdict in time.
    ours: float | None
    theirs: float | None
    megabytes: float


class ProcessorBench(measure.Bench):
    """Counts processor time, with Lusyn on one thread. Other work on the machine disturbs that less."""

    def once(self, command: list[str | Path]) -> measure.Run:
        output, limit = self.scratch / "output", math.ceil(self.timeout)
        threads = ["--threads", "1"] if command[0] == self.lusyn else []
        with output.open("wb") as sink:
            child = subprocess.Popen([*command, *threads], stdout=sink, stderr=subprocess.DEVNULL)
        resource.prlimit(child.pid, resource.RLIMIT_CPU, (limit, limit))
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode, seconds = os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
        is_late = seconds > self.timeout or child.returncode == -9
        return measure.Run(-1 if is_late else child.returncode, seconds, usage.ru_maxrss / 1e3, output.read_text())


def play(bench: measure.Bench, peer: Path, path: Path, verdict: str) -> Game:
    run, limit = bench.once([bench.lusyn, "check", path]), bench.timeout
    bench.timeout += PYTHON_START
    answer = bench.once([sys.executable, peer, path.with_suffix(".aag")]).output.split()
    bench.timeout = limit
    if run.verdict not in (verdict, "timeout", "unknown") or answer[:1] not in ([verdict], []):
        sys.exit(f"{path} is {verdict}, but Lusyn says {run.verdict} and CUDD {answer}")
    theirs = float(answer[1]) if answer and float(answer[1]) <= limit else None
    game = Game(path, verdict, run.seconds if run.verdict == verdict else None, theirs, run.megabytes)
    print(path.name, game.ours, game.theirs, f"{game.megabytes:.0f} MB", file=sys.stderr, flush=True)
    return game


def compare(games: list[Game], limit: float) -> list[list[str]]:
    ours, theirs = sum(g.ours is not None for g in games), sum(g.theirs is not None for g in games)
    ratios = [(g.ours or limit) / g.theirs for g in games if g.theirs and g.theirs > 0.1]
    missed = [g.path.stem for g in games if g.theirs is not None and g.ours is None]
    return [
        [f"decided of {len(games)}, in {limit:g} s each", f"{ours}; CUDD {theirs}"],
        ["peak memory", f"{max(g.megabytes for g in games):.0f} MB"],
        ["time against CUDD, where it needs over 0.1 s", f"{geometric_mean(ratios or [1]):.2f}, on {len(ratios)} games"],
        ["decided by CUDD alone", ", ".join(missed) or "none"],
    ]


def arbiters(bench: measure.Bench) -> list[list[str]]:
    rows = []
    for clients in (8, 11):
        times = []
        for realizable in (True, False):
            path = bench.scratch / "arbiter.lus"
            path.write_text(families.arbiter(clients, realizable).text())
            run = bench.check(path)
            is_right = run.status == 0 if realizable else run.status == 1 and '"minimal":true' in run.output
            times.append(f"{measure.figure(run.seconds)} s" if is_right else "not in time")
        rows.append([f"`arbiter` with {clients} clients", f"{times[0]}; with a minimal conflict {times[1]}"])
    return rows


def main() -> None:
    cli = measure.parser(__doc__, timeout=5)
    cli.add_argument("--only", default="", help="a regular expression over file names; the plot is left alone")
    cli.add_argument("--synth", action="store_true", help=f"also give `synth` {SYNTH_SECONDS} s on each game that is won")
    cli.add_argument("--cpu", action="store_true", help="count processor time on one thread, not the clock (Linux)")
    args = cli.parse_args()
    if args.corpus is None:
        sys.exit("the games are in the corpus: give --corpus, or set LUSYN_CORPUS")
    table = measure.baseline(args.corpus / "syntcomp", "games.tsv")
    peer = args.corpus.resolve().parent / "referee/cudd_game.py"
    with tempfile.TemporaryDirectory() as scratch:
        bench = (ProcessorBench if args.cpu else measure.Bench)(args, Path(scratch))
        chosen = [(path, row["verdict"]) for path, row in table.items() if re.search(args.only, row["file"])]
        if not chosen or bench.once([sys.executable, "-c", "from dd import cudd"]).status != 0:
            sys.exit("CUDD is missing: pip install dd" if chosen else "no game matches")
        games = [play(bench, peer, path, verdict) for path, verdict in chosen]
        rows = [["measure", "measured"], *compare(games, args.timeout)]
        bench.timeout = SYNTH_SECONDS
        rows += arbiters(bench)
        if args.synth:
            won = [game.path for game in games if game.ours is not None and game.verdict == "realizable"]
            written = sum(bench.synth(path).status == 0 for path in won)
            rows.append([f"`synth` within {SYNTH_SECONDS} s", f"{written} of {len(won)}"])
    print(measure.markdown(rows))
    if not args.only:
        times = {"Lusyn": [g.ours for g in games if g.ours], "CUDD": [g.theirs for g in games if g.theirs]}
        plot = plots.staircases("SYNTCOMP games decided", "seconds for each game", times, args.timeout, len(games))
        (measure.PROJECT / "docs/plots/games.svg").write_text(plot)


if __name__ == "__main__":
    main()

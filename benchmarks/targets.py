#!/usr/bin/env python3
"""Measures every performance target and the paper's experiment, and prints the tables as Markdown.

It also rewrites the plots in docs/, and the same tables in docs/performance.md. It exits 1 on a
wrong verdict or a crash. A missed target is only reported.
"""

import os
import platform
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

import families
import plots
import steps
from measure import CC, DECIDED, PROJECT, Bench, Run, baseline, figure, markdown, parser
from referee_times import Referee

# Each family whose cost should be linear, with its two sizes and what they count.
SCALED = {
    "components": ((100, 1000), "independent components"),
    "delay": ((6000, 60_000), "registers in a delay"),
    "array": ((1000, 10_000), "elements under a variable index"),
    "table": ((1000, 10_000), "cases in a table"),
    "greatest": ((1000, 10_000), "inputs to take the greatest of"),
}
SPACED_TICKS = 30, 300, 3000
# The limits under which the games of SYNTCOMP are run: seconds, and mebibytes.
TIME_LIMIT, MEMORY_LIMIT = 0.5, 50
MARKS = "<!-- measured by benchmarks/targets.py -->", "<!-- end of the measured part -->"

Table = list[list[str]]


@dataclass(frozen=True)
class Sample:
    """A corpus contract with a known verdict."""

    row: dict[str, str]
    check: Run
    synth: Run
    code_bytes: int | None
    referee_seconds: float | None
    timeout: float

    def listed(self, column: str) -> float | None:
        return None if self.row[column] == "-" else float(self.row[column])

    def seconds(self, run: Run) -> float:
        """A run without the right verdict counts as the whole time limit."""
        return run.seconds if run.verdict == self.row["verdict"] else self.timeout


@dataclass(frozen=True)
class Growth:
    family: str
    command: str
    small: Run
    large: Run

    def ratios(self) -> tuple[float, float]:
        return self.large.seconds / self.small.seconds, self.large.megabytes / self.small.megabytes

    def is_decided(self) -> bool:
        return self.small.status == self.large.status == 0


def sample(bench: Bench, referee: Referee | None, contract: Path, row: dict[str, str]) -> Sample:
    check, synth = bench.check(contract), bench.synth(contract)
    sized = synth.status == 0 and row["jsyn_text_bytes"] != "-"
    seconds = None
    if referee and row["arithmetic"] == "linear" and not row["file"].startswith("kind2/"):
        verdict, spent = referee.solve(contract)
        seconds = None if verdict == "error" else spent
    return Sample(row, check, synth, bench.code_bytes() if sized else None, seconds, bench.timeout)


def growths(bench: Bench) -> list[Growth]:
    found = []
    for family, (sizes, _) in SCALED.items():
        small, large = (families.write(bench.scratch, family, size, realizable=True) for size in sizes)
        for command, run in (("check", bench.check), ("synth", bench.synth)):
            # In pairs, so that a slow spell of the machine falls on both sizes.
            pairs = [Growth(family, command, run(small), run(large)) for _ in range(bench.runs)]
            found.append(sorted(pairs, key=Growth.ratios)[len(pairs) // 2])
    return found


def target(measure: str, aim: str, measured: str, met: bool) -> list[str]:
    return [measure, aim, measured, "yes" if met else "**no**"]


def speed_up(measure: str, ratios: list[float], least: float) -> list[str]:
    aim = f"{least} times faster"
    if not ratios:
        return [measure, aim, "not measured", ""]
    mean = geometric_mean(ratios)
    return target(measure, aim, f"{figure(mean)} times, on {len(ratios)} contracts", mean >= least)


def corpus_targets(samples: list[Sample]) -> Table:
    jsyn = [theirs / s.seconds(s.synth) for s in samples if (theirs := s.listed("jsyn_seconds"))]
    peer = [(theirs / s.seconds(s.check), s.row["file"]) for s in samples if (theirs := s.listed("peer_seconds"))]
    referee = [theirs / s.seconds(s.check) for s in samples if (theirs := s.referee_seconds or 0) > 1]
    linear = [s for s in samples if s.row["arithmetic"] == "linear"]
    slowest, slow_file = max((max(s.seconds(s.check), s.seconds(s.synth)), s.row["file"]) for s in linear)
    largest = max(max(s.check.megabytes, s.synth.megabytes) for s in linear)
    overhead = [s.seconds(s.synth) / s.seconds(s.check) for s in samples if s.row["verdict"] == "realizable"]
    least, least_file = min(peer)
    return [
        speed_up("`synth`, against JSyn", jsyn, 200),
        speed_up("`check`, against the fastest peer", [ratio for ratio, _ in peer], 50),
        target("the same, on each contract", "10 times faster", f"at least {figure(least)} times (`{least_file}`)", least >= 10),
        speed_up("`check`, against the referee where it needs over 1 s", referee, 20),
        target("any linear contract with a known verdict", "under 1 s and 200 MB",
               f"at most {figure(1000 * slowest)} ms (`{slow_file}`) and {figure(largest)} MB, on {len(linear)} contracts",
               slowest < 1 and largest < 200),
        target("`synth`, against `check`", "at most 2 times",
               f"{figure(geometric_mean(overhead))} times, on {len(overhead)} realizable contracts", geometric_mean(overhead) <= 2),
    ]


def own_targets(grown: list[Growth], timed: list[steps.Step]) -> Table:
    rows = []
    for family, (_, units) in SCALED.items():
        runs = [growth for growth in grown if growth.family == family]
        time, memory = map(max, zip(*(growth.ratios() for growth in runs)))
        decided = all(growth.is_decided() for growth in runs)
        measured = f"{figure(time)} times the time, {figure(memory)} times the memory" if decided else "undecided"
        rows.append(target(f"ten times as many {units}", "at most 12 times", measured, decided and max(time, memory) <= 12))
    ratios = [step.ratio for step in timed]
    measured = f"{figure(geometric_mean(ratios))} times; at most {figure(max(ratios))}"
    return [*rows, target("a generated step, against direct C", "at most 1.2 times", measured, max(ratios) <= 1.2)]


def search_targets(bench: Bench, corpus: Path) -> Table:
    timers = [bench.check(families.write(bench.scratch, "spaced", ticks, realizable=True)) for ticks in SPACED_TICKS]
    slowest = max(run.seconds if run.status == 0 else bench.timeout for run in timers)
    rows = [target(f"a timer with spaced triggers, of up to {max(SPACED_TICKS):,} ticks", "under 1 s",
                   f"at most {figure(slowest)} s", slowest < 1)]
    aircraft = [(row, bench.check(path)) for path, row in baseline(corpus / "lpc", "lpc.tsv").items()]
    slowest = max(run.seconds for _, run in aircraft)
    right = sum(run.verdict == row["verdict"] and (run.status == 0 or '"minimal":true' in run.output)
                for row, run in aircraft)
    return [*rows, target("an aircraft's contracts, with any conflict proved minimal", "each under 2 s",
                          f"{right} of {len(aircraft)}, in at most {figure(slowest)} s", right == len(aircraft) and slowest < 2)]


def limit_targets(bench: Bench, corpus: Path) -> Table:
    limits = ["--timeout", str(TIME_LIMIT), "--memory-limit", str(MEMORY_LIMIT)]
    runs = [bench.once([bench.lusyn, "check", game, *limits]) for game in sorted(corpus.glob("syntcomp/*/*.lus"))]
    if not runs:
        return []
    late = max(run.seconds for run in runs) - TIME_LIMIT
    share = max(run.megabytes for run in runs) * 1e6 / (MEMORY_LIMIT << 20)
    return [target(f"limits of {TIME_LIMIT} s and {MEMORY_LIMIT} MB", "at most 0.2 s late, and 1.25 times the memory",
                   f"{figure(late)} s and {figure(share)} times, on {len(runs)} games", late <= 0.2 and share <= 1.25)]


def corpus_table(samples: list[Sample]) -> Table:
    table = [["folder", "contracts", "decided", "`check` ms", "`synth` ms", "slowest `synth` ms", "code, against JSyn's"]]
    folders = sorted({s.row["file"].split("/")[0] for s in samples if "/" in s.row["file"]})
    for folder in [*folders, ""]:
        part = [s for s in samples if s.row["file"].startswith(folder)]
        sizes = [s.code_bytes / theirs for s in part if s.code_bytes and (theirs := s.listed("jsyn_text_bytes"))]
        table.append([
            f"`{folder}`" if folder else "all", str(len(part)),
            str(sum(s.check.verdict == s.synth.verdict == s.row["verdict"] for s in part)),
            figure(1000 * geometric_mean(s.seconds(s.check) for s in part)),
            figure(1000 * geometric_mean(s.seconds(s.synth) for s in part)),
            figure(1000 * max(s.seconds(s.synth) for s in part)),
            figure(geometric_mean(sizes)) if sizes else "",
        ])
    return table


def growth_table(grown: list[Growth]) -> Table:
    def cost(run: Run) -> str:
        return f"{figure(1000 * run.seconds)} ms, {figure(run.megabytes)} MB" if run.status == 0 else run.verdict

    return [["family", "sizes", "command", "smaller", "larger"], *(
        [g.family, "{:,} and {:,}".format(*SCALED[g.family][0]), f"`{g.command}`", cost(g.small), cost(g.large)] for g in grown)]


def drawings(samples: list[Sample], timed: list[steps.Step]) -> dict[str, str]:
    peers = [(1000 * theirs, 1000 * s.seconds(s.check)) for s in samples if (theirs := s.listed("peer_seconds"))]
    costs = [(1000 * s.seconds(s.check), 1000 * s.seconds(s.synth)) for s in samples if s.row["verdict"] == "realizable"]
    sizes = [(theirs, float(s.code_bytes)) for s in samples if s.code_bytes and (theirs := s.listed("jsyn_text_bytes"))]
    pairs = {step.contract: (step.generated_ns, step.direct_ns) for step in timed}
    return {
        "peers": plots.scatter("Checking, against the fastest peer", "JRealizability or Kind 2 (ms)", "lusyn check (ms)",
                               peers, {0.1: "10 times faster", 0.01: "100 times", 0.001: "1,000 times"}),
        "synthesis": plots.scatter("The cost of synthesis over checking", "lusyn check (ms)", "lusyn synth (ms)",
                                   costs, {1: "equal", 2: "twice"}),
        "step": plots.paired_bars("Nanoseconds for one step", ("generated", "written directly"), pairs),
        "size": plots.scatter("Object code, against JSyn's", "JSyn (bytes)", "Lusyn (bytes)",
                              sizes, {1: "equal", 0.1: "a tenth"}),
    }


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    compiler = subprocess.run([CC, "--version"], capture_output=True, text=True, check=True).stdout.splitlines()[0]
    return f"Measured on {os.cpu_count()} cores of {model[1] if model else platform.machine()}, {platform.system()}, with `{compiler}`."


def publish(docs: Path, report: str, drawn: dict[str, str]) -> None:
    (docs / "plots").mkdir(parents=True, exist_ok=True)
    for name, svg in drawn.items():
        (docs / "plots" / f"{name}.svg").write_text(svg)
    page = docs / "performance.md"
    before, found, rest = (page.read_text() if page.exists() else "").partition(MARKS[0])
    if found and MARKS[1] in rest:
        page.write_text(f"{before}{found}\n\n{report}\n\n{rest[rest.index(MARKS[1]):]}")


def main() -> None:
    cli = parser(__doc__, timeout=5)
    cli.add_argument("--docs", type=Path, default=PROJECT / "docs", help="where the plots and the page are")
    args = cli.parse_args()
    known = baseline(args.corpus) or sys.exit("give --corpus or set LUSYN_CORPUS")
    referee = Referee.beside(args.corpus, args.referee_limit, args.fresh)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args, Path(scratch))
        timed, grown = steps.measure_all(bench), growths(bench)
        samples = [sample(bench, referee, path, row) for path, row in known.items() if row["verdict"] != "open"]
        limited = search_targets(bench, args.corpus) + limit_targets(bench, args.corpus)
        floor = median(bench.median(["true"]).seconds for _ in range(40))
    tables = [
        [["measure", "target", "measured", "met"], *corpus_targets(samples), *own_targets(grown, timed), *limited],
        corpus_table(samples),
        growth_table(grown),
    ]
    report = "\n\n".join([f"{machine()}\nStarting `true` takes {figure(1000 * floor)} ms there.", *map(markdown, tables)])
    print(report)
    publish(args.docs, report, drawings(samples, timed))
    misses = [(s.row["file"], run.verdict) for s in samples for run in (s.check, s.synth) if run.verdict != s.row["verdict"]]
    for file, verdict in dict.fromkeys(misses):
        print(f"{file}: {verdict}", file=sys.stderr)
    sys.exit(any(verdict in DECIDED or verdict.startswith("crash") for _, verdict in misses))


if __name__ == "__main__":
    main()

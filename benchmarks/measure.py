"""Whole-process measurements of Lusyn and of its peers."""

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent
CC = os.environ.get("CC", "cc")
VERDICTS = {0: "realizable", 1: "unrealizable", 2: "refused", 3: "unknown", 4: "inconsistent", -1: "timeout"}
DECIDED = ("realizable", "unrealizable", "inconsistent")
# A command is repeated only while its runs have taken less than this.
PATIENCE = 0.5


@dataclass(frozen=True)
class Run:
    status: int
    seconds: float
    megabytes: float
    output: str

    @property
    def verdict(self) -> str:
        """As Lusyn's exit status gives it."""
        return VERDICTS.get(self.status, f"crash ({self.status})")

    def field(self, name: str) -> int | None:
        """A number from the output of `--json`."""
        lines = [line for line in self.output.splitlines() if line.startswith("{")]
        return json.loads(lines[-1]).get(name) if lines and self.status in (0, 1, 3, 4) else None


class Bench:
    def __init__(self, args: argparse.Namespace, scratch: Path) -> None:
        self.lusyn = shutil.which(args.lusyn) or sys.exit(f"cannot run {args.lusyn}; try `cargo build --release`")
        self.timeout, self.runs, self.scratch = args.timeout, args.runs, scratch
        self.code = scratch / "code"
        self.launcher = scratch / "launch"
        subprocess.run([CC, "-O2", HERE / "launch.c", "-o", self.launcher], check=True)

    def once(self, command: list[str | Path]) -> Run:
        result, output = self.scratch / "result", self.scratch / "output"
        with output.open("wb") as sink:
            launch = [self.launcher, result, str(self.timeout), *command]
            subprocess.run(launch, stdin=subprocess.DEVNULL, stdout=sink, stderr=subprocess.DEVNULL, check=True)
        status, seconds, kilobytes = result.read_text().split()
        return Run(int(status), float(seconds), int(kilobytes) * 1024 / 1e6, output.read_text(errors="replace"))

    def median(self, command: list[str | Path]) -> Run:
        """Each run starts without generated code, and the last leaves its own."""
        runs: list[Run] = []
        while len(runs) < self.runs and sum(run.seconds for run in runs) < PATIENCE:
            shutil.rmtree(self.code, ignore_errors=True)
            runs.append(self.once(command))
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def check(self, contract: Path) -> Run:
        return self.median([self.lusyn, "check", contract, "--json"])

    def synth(self, contract: Path) -> Run:
        return self.median([self.lusyn, "synth", contract, "-o", self.code, "--json"])

    def code_bytes(self) -> int | None:
        """The `text` column of `size` for what the last `synth` wrote, unless the compiler runs out of time."""
        [source], target = self.code.glob("*.c"), self.scratch / "sized.o"
        status = self.once([CC, "-O2", "-c", source, "-o", target]).status
        if status == -1:
            return None
        if status != 0:
            sys.exit(f"{CC} does not compile {source.name}")
        listing = subprocess.run(["size", target], capture_output=True, text=True, check=True)
        return int(listing.stdout.splitlines()[-1].split()[0])


def parser(description: str | None, timeout: float) -> argparse.ArgumentParser:
    cli = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    cli.add_argument("--lusyn", default=str(PROJECT / "target/release/lusyn"), help="default: the release build")
    cli.add_argument("--corpus", type=Path, default=os.environ.get("LUSYN_CORPUS"),
                     help="the folder of contracts.tsv (default: $LUSYN_CORPUS)")
    cli.add_argument("--timeout", type=float, default=timeout, help="seconds for one run (default: %(default)s)")
    cli.add_argument("--runs", type=int, default=5, help="the median of so many is taken (default: %(default)s)")
    cli.add_argument("--referee-limit", type=float, default=10, help="CPU seconds (default: %(default)s)")
    cli.add_argument("--fresh", action="store_true", help="forget the referee's cached times")
    return cli


def baseline(corpus: Path | None, table: str = "contracts.tsv") -> dict[Path, dict[str, str]]:
    """The rows of the corpus's table, by the path of the contract."""
    if corpus is None:
        return {}
    rows = csv.DictReader((corpus / table).read_text().splitlines(), delimiter="\t")
    return {(corpus / row["file"]).resolve(): row for row in rows}


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:.{1 if rounded >= 10 else 2}f}"


def markdown(rows: list[list[str]]) -> str:
    """A table whose first row is its header."""
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])

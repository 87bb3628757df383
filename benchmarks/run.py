#!/usr/bin/env python3
"""Runs Lusyn on contracts, beside whichever peers are installed.

Without a path it takes examples/ and every generated family. It exits 1 on a crash, or on a verdict
that contradicts the known one.
"""

import argparse
import csv
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import families
from measure import DECIDED, PROJECT, Bench, baseline, figure, parser
from referee_times import Referee

PEERS = {"jrealizability": ["-fixpoint"], "kind2": ["--enable", "CONTRACTCK", "--check_environment", "false"]}
PEER_VERDICT = re.compile(r"\b(unrealizable|realizable|inconsistent|unknown)\b", re.IGNORECASE)

Row = dict[str, str]


def peers(bench: Bench, given: list[str]) -> dict[str, list[str]]:
    found = {}
    for name, flags in PEERS.items():
        path = shutil.which(name)
        # Lusyn can be installed under JRealizability's name.
        if path and "lusyn" not in bench.once([path, "-version"]).output.lower():
            found[name] = [path, *flags]
        else:
            print(f"{name} is not installed", file=sys.stderr)
    for peer in given:
        name, _, command = peer.partition("=")
        if not command or not shutil.which(shlex.split(command)[0]):
            sys.exit(f"--peer {peer}: expected NAME=COMMAND, with a command that is installed")
        found[name] = shlex.split(command)
    return found


def contracts(paths: list[Path], scratch: Path) -> dict[Path, str]:
    """With the verdict of each, where it is known by construction."""
    if missing := [path for path in paths if not path.exists()]:
        sys.exit(f"{missing[0]} does not exist")
    folders = paths or [PROJECT / "examples"]
    found = {file: "" for path in folders for file in (sorted(path.rglob("*.lus")) if path.is_dir() else [path])}
    return found if paths else found | families.write_all(scratch)


def own_columns(bench: Bench, contract: Path) -> Row:
    check = bench.check(contract)
    synth = bench.synth(contract) if check.verdict == "realizable" else None
    made = synth is not None and synth.status == 0
    numbers = {
        "k": check.field("k"),
        "branches": synth.field("branches") if synth else None,
        "code bytes": bench.code_bytes() if made else None,
    }
    return {
        "verdict": check.verdict if synth is None or made else f"synth: {synth.verdict}",
        "check ms": figure(1000 * check.seconds),
        "synth ms": figure(1000 * synth.seconds) if synth else "",
        "peak MB": figure(max(run.megabytes for run in (check, synth) if run)),
    } | {name: "" if value is None else str(value) for name, value in numbers.items()}


def peer_columns(bench: Bench, contract: Path, commands: dict[str, list[str]], referee: Referee | None) -> Row:
    answers = {"referee": referee.solve(contract)} if referee else {}
    for name, command in commands.items():
        run = bench.median([*command, contract])
        said = PEER_VERDICT.findall(run.output.replace(str(contract), ""))
        answers[name] = "timeout" if run.status == -1 else said[-1].lower() if said else "error", run.seconds
    row: Row = {}
    for name, (verdict, seconds) in answers.items():
        row |= {name: verdict, f"{name} ms": "" if verdict == "error" else figure(1000 * seconds)}
    return row


def show(rows: list[Row]) -> None:
    table = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table)]
    for name, *cells in table:
        print(name.ljust(widths[0]), *(cell.rjust(width) for cell, width in zip(cells, widths[1:])), sep="  ")


def measure(args: argparse.Namespace, scratch: Path) -> tuple[list[Row], list[str]]:
    bench, known = Bench(args, scratch), baseline(args.corpus)
    commands, referee = peers(bench, args.peer), None
    if args.referee:
        referee = Referee.beside(args.corpus, args.referee_limit, args.fresh)
        referee = referee or sys.exit("--referee needs the corpus, its referee, and `pip install z3-solver`")
    chosen = contracts(args.paths, scratch) or sys.exit("no .lus file was found")
    use_table = not set(PEERS) <= set(commands) and any(path.resolve() in known for path in chosen)
    if use_table:
        print("`baseline ms` is the fastest peer in the corpus's table, measured on another run", file=sys.stderr)
    rows, faults = [], []
    for contract, expected in chosen.items():
        listed = known.get(contract.resolve(), {})
        row = {"contract": listed.get("file", str(contract) if args.paths else contract.name)}
        row |= own_columns(bench, contract) | peer_columns(bench, contract, commands, referee)
        if use_table:
            seconds = listed.get("peer_seconds", "-")
            row["baseline ms"] = "" if seconds == "-" else figure(1000 * float(seconds))
        verdict, expected = row["verdict"], listed.get("verdict", expected)
        if "crash" in verdict or verdict in DECIDED and expected in DECIDED and verdict != expected:
            faults.append(f"{row['contract']}: {verdict}, expected {expected or 'a verdict'}")
        rows.append(row)
    return rows, faults


def main() -> None:
    cli = parser(__doc__, timeout=10)
    cli.add_argument("paths", nargs="*", type=Path, help="contracts, or folders of them")
    cli.add_argument("--csv", type=Path, help="also write the table here")
    cli.add_argument("--peer", action="append", default=[], metavar="NAME=COMMAND",
                     help="another tool, which gets the contract as its last argument and prints the verdict")
    cli.add_argument("--referee", action="store_true", help="also run the referee's solver, less its start-up")
    args = cli.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        rows, faults = measure(args, Path(scratch))
    show(rows)
    if args.csv:
        with args.csv.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            for row in rows:
                writer.writerow({name: cell.replace(",", "") if name.endswith((" ms", " MB")) else cell
                                 for name, cell in row.items()})
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()

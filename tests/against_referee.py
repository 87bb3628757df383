#!/usr/bin/env python3
"""Compares Lusyn's verdicts with the referee's on random contracts over unbounded numbers.

  against_referee.py LUSYN REFEREE_FOLDER [--cases N] [--first SEED]

Each contract is checked by every engine, and synthesized, which proves the implementation. The
mends of an unrealizable one are put to the referee too.
Needs `pip install z3-solver`. Exits 1 if any two answers contradict each other.
"""

import argparse
import json
import multiprocessing
import random
import subprocess
import sys
import tempfile
from collections import Counter
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path

VERDICTS = {0: "realizable", 1: "unrealizable", 3: "unknown", 4: "inconsistent"}


class Generator:
    def __init__(self, seed: int) -> None:
        self.dice = random.Random(seed)
        self.number = self.dice.choice(["int", "int", "real"])
        self.present: list[tuple[str, str]] = []
        self.past: list[tuple[str, str]] = []

    def constant(self) -> str:
        value = self.dice.choice([0, 0, 1, 1, 2, 3, 5, 9, -1, -2])
        return f"({value})" if self.number == "int" else f"({value}.{self.dice.choice('005')})"

    def leaf(self, sort: str) -> str:
        fixed = self.dice.choice(["true", "false"]) if sort == "bool" else self.constant()
        roll = self.dice.random()
        names = [name for name, its in (self.past if roll < 0.3 else self.present) if its == sort]
        if not names:
            return fixed
        name = self.dice.choice(names)
        return f"(pre {name})" if roll < 0.03 else f"({fixed} -> pre {name})" if roll < 0.3 else name

    def amount(self, depth: int) -> str:
        if depth == 0:
            return self.leaf(self.number) if self.dice.random() < 0.75 else self.constant()
        a, b = self.amount(depth - 1), self.amount(0)
        forms = [a, a, f"({a} + {b})", f"({a} - {b})", f"({a} + {self.constant()})", f"({self.constant()} * {a})"]
        if self.dice.random() < 0.15:
            forms = [f"(if {self.formula(0)} then {a} else {b})"]
            forms += [f"({a} mod 3)", f"({a} div 2)"] if self.number == "int" else []
        return self.dice.choice(forms)

    def formula(self, depth: int) -> str:
        if depth > 0:
            operator = self.dice.choice(["or", "or", "=>", "=>", "and", "="])
            return f"({self.formula(depth - 1)} {operator} {self.formula(self.dice.randrange(depth))})"
        if self.dice.random() < 0.35:
            return f"({self.dice.choice(['', 'not '])}{self.leaf('bool')})"
        relation = self.dice.choice(["<", "<=", "<=", ">", ">=", ">=", "=", "<>"])
        return f"({self.leaf(self.number)} {relation} {self.amount(self.dice.randrange(2))})"

    def signals(self, stem: str) -> list[tuple[str, str]]:
        sorts = self.dice.choice([["bool"], [self.number], ["bool", self.number], [self.number] * 2])
        signals = [(f"{stem}{i}", sort) for i, sort in enumerate(sorts)]
        self.present += signals
        self.past += signals
        return signals

    def contract(self) -> str:
        inputs = self.signals("i")
        lines = [f"assert {self.formula(self.dice.randrange(2))};" for _ in range(self.dice.randrange(3))]
        outputs = self.signals("o")
        local = [(f"v{i}", self.dice.choice(["bool", self.number, self.number])) for i in range(self.dice.randrange(3))]
        excuses = ["true", "(false -> true)"]
        for name, sort in local:
            if sort == "bool":
                lines.append(f"{name} = {self.formula(0)} {self.dice.choice(['or', 'and'])} (false -> pre {name});")
            else:
                other = self.dice.choice([f"pre {name}", self.amount(0)])
                step = self.constant() if self.dice.random() < 0.7 else self.amount(0)
                lines.append(f"{name} = {self.constant()} -> if {self.formula(0)} then pre {name} + {step} else {other};")
            excuses += [name if sort == "bool" else f"{name} {self.dice.choice('=>')} {self.constant()}"] * 2
            self.present.append((name, sort))
            self.past.append((name, sort))
        if self.dice.random() < 0.15:
            lines.append(f"assert {self.formula(1)};")
        for i in range(self.dice.randint(1, 3)):
            local.append((f"g{i}", "bool"))
            lines += [f"g{i} = {self.dice.choice(excuses)} => {self.formula(self.dice.randrange(3))};", f"--%PROPERTY g{i};"]
        lines.append(f"--%REALIZABLE {', '.join(name for name, _ in inputs)};")
        parameters, variables = ("; ".join(f"{n} : {sort}" for n, sort in group) for group in (inputs + outputs, local))
        return f"node random({parameters}) returns ();\nvar {variables};\nlet\n  " + "\n  ".join(lines) + "\ntel\n"


def serve(folder: str, pipe: Connection) -> None:
    sys.path.insert(0, folder)
    referee = import_module("referee")
    pipe.send("ready")
    while True:
        text, start = pipe.recv()
        try:
            pipe.send(referee.verdict(referee.Contract(text), start))
        except (SystemExit, referee.z3.Z3Exception):
            pipe.send("unknown")


class Referee:
    """One process for many contracts, replaced whenever it takes too long."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.start()

    def start(self) -> None:
        self.pipe, theirs = multiprocessing.Pipe()
        self.process = multiprocessing.Process(target=serve, args=(self.folder, theirs), daemon=True)
        self.process.start()
        self.pipe.recv()

    def verdict(self, text: str, start: str, seconds: float) -> str:
        self.pipe.send((text, start))
        if self.pipe.poll(seconds):
            return str(self.pipe.recv())
        self.process.kill()
        self.start()
        return "unknown"


def mended(lusyn: str, file: Path, flags: list[str]) -> list[str]:
    """The texts that `diagnose` calls realizable."""
    text = file.read_text()
    report = subprocess.run([lusyn, "diagnose", file, "--json", *flags], capture_output=True, check=False).stdout
    starts, texts = [0, *(at + 1 for at, sign in enumerate(text) if sign == "\n")], []
    for mend in json.loads(report)["mends"]:
        edited = text
        for edit in reversed(mend["edits"]):
            begin, end = (starts[edit["place"][f"{which}line"] - 1] + edit["place"][f"{which}column"] - 1 for which in ("", "end_"))
            edited = edited[:begin] + edit["text"] + edited[end:]
        texts += [edited] if mend["removes"] is None else []
    return texts


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    cli.add_argument("lusyn")
    cli.add_argument("referee")
    cli.add_argument("--cases", type=int, default=5000)
    cli.add_argument("--first", type=int, default=0)
    cli.add_argument("--timeout", type=float, default=1.0, help="seconds for each tool on each contract")
    cli.add_argument("--keep", type=Path, help="a folder for the contracts that Lusyn gets wrong or leaves open")
    args = cli.parse_args()
    referee, tally = Referee(args.referee), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "random.lus"
        for seed in range(args.first, args.first + args.cases):
            text, start = Generator(seed).contract(), "zero" if seed % 4 == 0 else "any"
            file.write_text(text)
            answers = {"referee": referee.verdict(text, start, args.timeout)}
            for engine, job, share in [("auto", ["synth", "-o", folder], 1), ("fixpoint", ["check"], 0.2), ("kinduction", ["check"], 0.05)]:
                flags = ["--engine", engine, "--unguarded-pre", start, "--timeout", str(args.timeout * share)]
                code = subprocess.run([args.lusyn, *job, file, *flags], capture_output=True, check=False).returncode
                answers[engine] = VERDICTS.get(code, f"exit {code}")
            if answers["auto"] == "inconsistent" and start == "any" and referee.verdict(text, "zero", args.timeout) == "inconsistent":
                # Code starts each unguarded `pre` with zero, and `synth` says so if no input is legal then.
                answers["auto"] = answers["fixpoint"]
            definite = set(answers.values()) - {"unknown"}
            wrong = len(definite) > 1 or not definite <= set(VERDICTS.values())
            tally["contradictions" if wrong else f"referee {answers['referee']}, lusyn {answers['auto']}"] += 1
            if answers["auto"] == "unrealizable":
                for edited in mended(args.lusyn, file, ["--unguarded-pre", start, "--timeout", str(args.timeout)]):
                    answer = referee.verdict(edited, start, args.timeout)
                    is_refuted = answer not in ("realizable", "unknown")
                    tally["contradictions" if is_refuted else f"referee {answer}, of a mend"] += 1
                    wrong |= is_refuted
            if wrong or answers["auto"] == "unknown":
                print(f"seed {seed}, unguarded pre {start}: {answers}", flush=True)
                if args.keep:
                    (args.keep / f"{seed}.lus").write_text(text)
    print("\n".join(f"{count:6} {outcome}" for outcome, count in tally.most_common()))
    sys.exit(bool(tally["contradictions"]))


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Prints the processor time of `lusyn run` on a filter of second order, by the length of the trace."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import PROJECT, figure, markdown

CONTRACT = """node imported biquad(x: real) returns ({output});
(*@contract
  var y1: real = 0.0 -> pre y;
  var y2: real = 0.0 -> pre y1;
  {keyword} = 0.0200833656 * x + 1.5610180758 * y1 - 0.6413515381 * y2;
  {more}
*)"""
PRINTED = CONTRACT.format(output="y: real", keyword="guarantee y", more="")
COMPARED = CONTRACT.format(output="high: bool", keyword="var y: real", more="guarantee high = (y > 100.0);")
CASES = [("exact", "printed", PRINTED, 1000), ("exact", "compared", COMPARED, 2000), ("double", "printed", PRINTED, 100_000)]


def seconds(command: list[str | Path], rows: int) -> float:
    trace = "".join(f"{row}\n" for row in ["x", *range(1, rows + 1)])
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, input=trace, text=True, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    lusyn = sys.argv[1] if len(sys.argv) > 1 else PROJECT / "target/release/lusyn"
    table = [["`--reals`", "the value is", "rows", "seconds", "twice the rows", "four times"]]
    with tempfile.TemporaryDirectory() as scratch:
        contract = Path(scratch) / "biquad.lus"
        for reals, use, text, rows in CASES:
            contract.write_text(text)
            times = [seconds([lusyn, "run", contract, "--reals", reals], rows * times) for times in (1, 2, 4)]
            table.append([f"`{reals}`", use, f"{rows:,}", *map(figure, times)])
    print(markdown(table))


if __name__ == "__main__":
    main()

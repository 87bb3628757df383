"""Prints the verdict of the referee's Z3 game solver, and its CPU seconds without start-up.

usage: referee_clock.py REFEREE_FOLDER CONTRACT SECONDS
"""

import importlib
import signal
import sys
import time
from pathlib import Path


def main() -> None:
    folder, path, limit = sys.argv[1:]
    sys.path.insert(0, folder)
    sys.dont_write_bytecode = True
    referee = importlib.import_module("referee")
    referee.satisfiable()  # Z3 makes its context at the first query.
    # The signal's default action ends the process even while Z3 has control.
    signal.setitimer(signal.ITIMER_PROF, float(limit))
    start = time.process_time()
    verdict = referee.verdict(referee.Contract(Path(path).read_text(errors="replace")), "any")
    print(verdict, time.process_time() - start)


if __name__ == "__main__":
    main()

"""The live peer: a game solver on Z3 that lies beside the corpus. Its runs are slow, so they are cached."""

import hashlib
import importlib.util
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lusyn" / "referee.json"


class Referee:
    def __init__(self, folder: Path, limit: float, fresh: bool = False) -> None:
        self.folder, self.limit = folder, limit
        self.source = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
        self.cache: dict[str, tuple[str, float]] = {}
        if CACHE.exists() and not fresh:
            self.cache = json.loads(CACHE.read_text())

    @staticmethod
    def beside(corpus: Path | None, limit: float, fresh: bool) -> "Referee | None":
        """The referee next to the corpus, if it is there and Z3 is installed."""
        if corpus is None or importlib.util.find_spec("z3") is None:
            return None
        folder = corpus.resolve().parent / "referee"
        return Referee(folder, limit, fresh) if (folder / "referee.py").exists() else None

    def solve(self, contract: Path) -> tuple[str, float]:
        """The verdict and the seconds. It is `timeout` at the limit, and `error` for Kind 2's syntax."""
        key = hashlib.sha256(self.source + contract.read_bytes() + repr(float(self.limit)).encode()).hexdigest()
        if key not in self.cache:
            self.cache[key] = self.run(contract)
            CACHE.parent.mkdir(parents=True, exist_ok=True)
            draft = CACHE.with_suffix(f".{os.getpid()}")
            draft.write_text(json.dumps(self.cache))
            draft.replace(CACHE)
        verdict, seconds = self.cache[key]
        return verdict, seconds

    def run(self, contract: Path) -> tuple[str, float]:
        clock = Path(__file__).with_name("referee_clock.py")
        command = [sys.executable, str(clock), str(self.folder), str(contract), str(self.limit)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode == -signal.SIGPROF:
            return "timeout", self.limit
        if done.returncode != 0:
            return "error", 0.0
        verdict, seconds = done.stdout.split()
        return verdict, float(seconds)

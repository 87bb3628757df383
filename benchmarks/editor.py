#!/usr/bin/env python3
"""Times `lusyn lsp` from an edit to its verdict, on the corpus, and prints the figures of docs/performance.md."""

import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import median, quantiles
from typing import Any

import measure

TARGET_SECONDS = 0.05


class Editor:
    def __init__(self, lusyn: str, timeout: float) -> None:
        self.server = subprocess.Popen([lusyn, "lsp", "--timeout", str(timeout)], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.send("initialize", {"capabilities": {}}, id=1)
        self.receive()
        self.send("initialized", {})

    def send(self, method: str, params: object, **fields: int) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **fields}).encode()
        assert self.server.stdin
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> Any:
        assert self.server.stdout
        header = self.server.stdout.readline() or sys.exit("the server has ended")
        return json.loads(self.server.stdout.read(2 + int(header.split(b":")[1])))

    def verdicts(self, uri: str, version: int) -> list[str]:
        """Waits until no contract of that version is being checked."""
        while True:
            params = self.receive().get("params", {})
            codes = [mark.get("code") for mark in params.get("diagnostics", [])]
            if (params.get("uri"), params.get("version")) == (uri, version) and codes and "checking" not in codes:
                return [code for code in codes if code in measure.DECIDED]

    def seconds(self, contract: Path, verdict: str, runs: int) -> float:
        """Each edit follows the last verdict at once, and so has a review or a search for mends to cancel."""
        uri, text, times = contract.as_uri(), contract.read_text(errors="replace"), []
        self.send("textDocument/didOpen", {"textDocument": {"uri": uri, "languageId": "lustre", "version": 0, "text": text}})
        self.verdicts(uri, 0)
        for version in range(1, runs + 1):
            began = time.perf_counter()
            self.send("textDocument/didChange", {"textDocument": {"uri": uri, "version": version},
                                                 "contentChanges": [{"text": text + " " * version}]})
            found = self.verdicts(uri, version)
            times.append(time.perf_counter() - began)
            if verdict not in found:
                sys.exit(f"{contract} is {verdict}, but the server says {found}")
        self.send("textDocument/didClose", {"textDocument": {"uri": uri}})
        return median(times)


def main() -> None:
    args = measure.parser(__doc__, timeout=30).parse_args()
    known = measure.baseline(args.corpus) or sys.exit("give --corpus or set LUSYN_CORPUS")
    editor = Editor(args.lusyn, args.timeout)
    try:
        times = [editor.seconds(path, row["verdict"], args.runs) for path, row in known.items() if row["verdict"] in measure.DECIDED]
    finally:
        editor.server.kill()
    middle, ninth, slowest = (f"{measure.figure(1000 * each)} ms" for each in (median(times), quantiles(times, n=10)[-1], max(times)))
    print(measure.markdown([
        ["from an edit to the verdict", "target", "measured"],
        [f"the median of {len(times)} contracts", f"under {1000 * TARGET_SECONDS:.0f} ms", middle],
        ["nine in ten", "", ninth],
        ["the slowest", "", slowest],
    ]))
    sys.exit(median(times) >= TARGET_SECONDS)


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""test.py JAR LUSYN: starts the jar as JKind's API does, with a mock of the original beside it."""

import shutil
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path
from xml.etree import ElementTree

JAR, LUSYN = (Path(word).resolve() for word in sys.argv[1:3])
ORIGINAL = """public class Mock {
    public static void main(String[] words) throws Exception {
        System.out.println(String.join("|", words) + "|" + System.in.read());
        System.exit(7);
    }
}"""
CONFLICT = """node rise(x: bool) returns (y: bool); let y = false -> x and not pre x; tel
node main(a: bool; b: bool) returns (); var calm, quick: bool;
let calm = not b; quick = rise(a) => b; --%PROPERTY calm; --%PROPERTY quick; --%REALIZABLE a;
tel"""
# The environment wins once 3x + 1 has brought this number down to 1, if it ever does.
ENDLESS = f"""node main(a: bool) returns (); var n: int; ok: bool;
let n = {2 ** 3000 - 1} -> if pre n mod 2 = 0 then pre n div 2 else 3 * pre n + 1;
ok = n <> 1; --%PROPERTY ok; --%REALIZABLE a;
tel"""


def status(pid: str) -> list[str]:
    """The state and the parent of a process. One that is gone is as good as a zombie."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()[:2]
    except OSError:
        return ["Z", "0"]


class Relay(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="agree test ")))
        shutil.copy(JAR, self.folder / "jkind.jar")
        (self.folder / "lusyn").symlink_to(LUSYN)

    def start(self, *words: str | Path) -> subprocess.Popen[bytes]:
        command = ["java", "-jar", self.folder / "jkind.jar", *words]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def check(self, text: str) -> subprocess.Popen[bytes]:
        (self.folder / "a.lus").write_text(text)
        return self.start("-jrealizability", "-xml", "-timeout", "1000", "-n", "20", self.folder / "a.lus")

    def child(self, process: subprocess.Popen[bytes]) -> str:
        while process.poll() is None:
            for entry in Path("/proc").glob("[0-9]*"):
                if status(entry.name)[1] == str(process.pid) and (entry / "exe").resolve() == LUSYN:
                    return entry.name
            time.sleep(0.02)
        self.fail("the jar ended too soon")

    def result(self) -> ElementTree.Element:
        return ElementTree.parse(self.folder / "a.lus.xml").getroot()[0]

    def test_lusyn_answers_realizability(self) -> None:
        self.assertEqual(self.start("-jrealizability", "-version").wait(60), 0)
        self.assertEqual(self.check(CONFLICT).wait(60), 0)
        self.assertEqual(self.result().findtext("Answer"), "falsifiable")
        self.assertEqual([value.text for value in self.result().iterfind(".//Signal[@name='rise~0.x']/Value")], ["0", "1"])
        self.assertEqual(self.check("node").wait(60), 2)

    def test_the_original_does_all_else(self) -> None:
        missing = self.start("-jkind")
        self.assertIn(b"jkind-original.jar", missing.communicate(timeout=60)[0])
        self.assertEqual(missing.returncode, 2)
        (self.folder / "Mock.java").write_text(ORIGINAL)
        subprocess.run(["javac", "Mock.java"], cwd=self.folder, check=True)
        subprocess.run(["jar", "cfe", "jkind-original.jar", "Mock", "Mock.class"], cwd=self.folder, check=True)
        process = self.start("-jkind", "-xml", "a b.lus")
        self.assertEqual(process.communicate(b"\x03", 60)[0], b"-jkind|-xml|a b.lus|3\n")
        self.assertEqual(process.returncode, 7)

    def test_it_can_be_cancelled(self) -> None:
        process = self.check(ENDLESS)
        self.child(process)
        process.communicate(b"\x03", 60)
        self.assertEqual((process.returncode, self.result().findtext("Answer")), (0, "unknown"))

    def test_its_child_ends_with_it(self) -> None:
        for cause in (signal.SIGTERM, signal.SIGKILL):
            process = self.check(ENDLESS)
            child = self.child(process)
            process.send_signal(cause)
            deadline = time.monotonic() + 60
            while status(child)[0] != "Z":
                self.assertLess(time.monotonic(), deadline, cause)
                time.sleep(0.02)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])

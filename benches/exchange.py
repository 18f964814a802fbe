#!/usr/bin/env python3
"""Posts and collects transcripts through a server on SQLite, and prints a Markdown table.

Usage: benches/exchange.py EDRELAY [COUNT]
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RECORD = 1021
SMALL = 20
PASSWORD = b"bench"
INSTITUTIONS = {"FNDX13": "0000013", "FNUX01": "0099252", "FNUX02": "0099203"}


class Bench:
    """One exchange in a temporary folder."""

    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("EDRELAY_")}
        self.env["EDRELAY_DATA_DIR"] = str(folder / "data")
        self.tokens: dict[str, str] = {}
        self.url = ""

    def run(self, *args: str, given: bytes = b"") -> bytes:
        done = subprocess.run(
            [self.binary, *args], input=given, env=self.env, cwd=self.folder, capture_output=True, check=False
        )
        if done.returncode:
            sys.exit(f"{' '.join(args[:2])} failed: {done.stderr.decode()}")
        return done.stdout

    def process(self, logon: str, *args: str) -> float:
        """Runs one process through the server, and gives its seconds."""
        start = time.perf_counter()
        self.run("exchange", *args, "--as", logon, "-o", "out", "--gateway", self.url, "--token", self.tokens[logon])
        return time.perf_counter() - start

    def collect(self, logon: str, *args: str) -> tuple[float, bytes]:
        seconds = self.process(logon, "rtrvresp", *args)
        mailbox = self.folder / f"out/FN.{logon[2:]}.RTRVRS.ALLFROM.MAILBOX"
        mail = mailbox.read_bytes()
        mailbox.unlink()
        return seconds, mail

    def transcripts(self, count: int, receiver: str) -> bytes:
        """Secondary transcripts from the district to `receiver`."""
        generated = self.run("generate", "faster", "--count", str(6 * count + 100), "--seed", "1")
        sets: list[list[bytes]] = []
        for start in range(0, len(generated), RECORD):
            if generated[start + 1 : start + 3] == b"00":
                sets.append([])
            sets[-1].append(generated[start : start + RECORD])
        secondary = [b"".join(records) for records in sets if records[0].startswith(b"S00")][:count]
        if len(secondary) < count:
            sys.exit("too few secondary transcripts were generated")
        addresses = ["--sender", "00000130021", "--receiver", receiver]
        return self.run("translate", "-", "--to", "faster", *addresses, given=b"".join(secondary))

    def small_pickup(self, small: bytes, name: str) -> float:
        """The median milliseconds of a pickup from the small mailbox."""
        times = []
        for turn in range(21):
            self.process("FNDX13", "postresp", "small.dat", "--post-id", f"{name}-{turn}")
            seconds, mail = self.collect("FNUX02", "--omit-printed")
            if mail != small:
                sys.exit("the small mailbox gave other mail than was posted")
            times.append(seconds * 1000)
        return statistics.median(times)

    def measure(self, count: int) -> list[tuple[str, str]]:
        size = max(1, min(2000, count // 10))
        posts = count // size
        count, tenth = posts * size, max(1, posts // 10)
        batch, small = self.transcripts(size, "0099252"), self.transcripts(SMALL, "0099203")
        (self.folder / "batch.dat").write_bytes(batch)
        (self.folder / "small.dat").write_bytes(small)

        def post(turns: range) -> float:
            return sum(self.process("FNDX13", "postresp", "batch.dat", "--post-id", str(turn)) for turn in turns)

        posting = post(range(tenth))
        before = self.small_pickup(small, "before")
        posting += post(range(tenth, posts))
        after = self.small_pickup(small, "after")
        collecting = 0.0
        for _ in range(posts):
            seconds, mail = self.collect("FNUX01", "--omit-printed", "--max-sets", str(size))
            if mail != batch:
                sys.exit("the mailbox gave other mail than was posted")
            collecting += seconds
        if self.collect("FNUX01")[1]:
            sys.exit("mail was doubled")
        post(range(posts, posts + 1))
        printing = self.collect("FNUX01")[0]
        stored = sum(file.stat().st_size for file in (self.folder / "data").iterdir())
        return [
            (f"Post {count:,} transcripts ({posts * len(batch) / 1e6:,.0f} MB), {size:,} a file", f"{posting:.1f} s"),
            ("Collect and confirm them, without printing", f"{collecting:.1f} s"),
            (f"Collect {size:,}, printed as text and PDF", f"{printing:.1f} s"),
            (f"Pick up {SMALL} while another mailbox holds {tenth * size:,} (median of 21)", f"{before:.0f} ms"),
            (f"Pick up {SMALL} while it holds {count:,} (median of 21)", f"{after:.0f} ms"),
            ("The store, with its journal", f"{stored / 1e6:,.0f} MB"),
        ]


def listening(log: Path, server: "subprocess.Popen[bytes]") -> str:
    while server.poll() is None:
        for line in log.read_text().splitlines(keepends=True):
            if line.endswith("\n") and '"listening"' in line:
                return f"http://{json.loads(line)['address']}"
        time.sleep(0.05)
    sys.exit(f"the server stopped: {log.read_text()}")


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        bench, log = Bench(str(Path(sys.argv[1]).resolve()), Path(name)), Path(name) / "log"
        for logon, institution in INSTITUTIONS.items():
            bench.run("exchange", "enroll", logon, "--institution", institution, given=PASSWORD)
            token = bench.run("token", "create", "--institution", institution, "--scope", "exchange")
            bench.tokens[logon] = token.decode().strip()
        serve = [bench.binary, "serve", "--listen", "127.0.0.1:0"]
        with log.open("wb") as errors, subprocess.Popen(serve, env=bench.env, stderr=errors) as server:
            try:
                bench.url = listening(log, server)
                rows = bench.measure(int(sys.argv[2]) if len(sys.argv) == 3 else 100_000)
            finally:
                server.kill()
    print("| Measure | Result |\n|---|---|")
    for measure, result in rows:
        print(f"| {measure} | {result} |")


if __name__ == "__main__":
    main()

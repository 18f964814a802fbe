#!/usr/bin/env python3
"""Measures what a large reference table costs, on the command line alone and through a server.

$EDRELAY names the binary, by default the release build. Prints a Markdown table.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

EDRELAY = os.path.abspath(os.environ.get("EDRELAY", Path(__file__).parent.parent / "target/release/edrelay"))
ENV = {name: value for name, value in os.environ.items() if not name.startswith(("EDRELAY_", "OTEL_"))}


def seconds(args: Sequence[str | Path]) -> float:
    """Times one command, which must accept its input."""
    start = time.perf_counter()
    subprocess.run([EDRELAY, *args], env=ENV, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def compare(what: str, runs: int, base: Sequence[str | Path], other: Sequence[str | Path]) -> None:
    """Runs two commands by turns, so that other load falls on both, and prints their medians."""
    times = [(seconds(base), seconds(other)) for _ in range(runs + 1)][1:]
    first, second = (statistics.median(column) for column in zip(*times, strict=True))
    print(f"| {what} | {first:.2f} s | {second:.2f} s | {second / first:.2f} |", flush=True)


@contextmanager
def serve(data: Path) -> Iterator[str]:
    """Runs `edrelay serve`, and gives its URL."""
    command = [EDRELAY, "serve", "--listen=127.0.0.1:0", f"--data-dir={data}"]
    with subprocess.Popen(command, env=ENV, stderr=subprocess.PIPE) as server:
        try:
            assert server.stderr is not None
            address = json.loads(server.stderr.readline())["address"]
            # A full pipe would stop the server at its next line of log.
            threading.Thread(target=server.stderr.read, daemon=True).start()
            yield "http://" + address
        finally:
            server.terminate()


def write_table(path: Path, rows: int) -> None:
    """Writes an OPEID list in no order, with the main campus of every six-digit root up to `rows`."""
    with path.open("w") as table:
        table.write("OPE ID,School Name\n")
        table.writelines(f"{n * 999_983 % rows:06}00,INVENTED COLLEGE NUMBER {n}\n" for n in range(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=5_000, help="transcripts in the FASTER file")
    parser.add_argument("--runs", type=int, default=21, help="timed runs of each command")
    args = parser.parse_args()
    rows = 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        file, table, bare, loaded = (Path(folder, name) for name in ("in.faster", "opeid.csv", "bare", "loaded"))
        seconds(["generate", "faster", f"--count={args.students}", "--seed=1", "-o", file])
        write_table(table, rows)
        load = seconds(["reference", "load", "opeid", table, f"--data-dir={loaded}"])
        print(f"{rows:,} rows ({table.stat().st_size / 1e6:.0f} MB) load in {load:.1f} s.")
        print(f"The file holds {args.students:,} transcripts ({file.stat().st_size / 1e6:.0f} MB).\n")
        print("| Command: A, then B | A | B | B / A |\n|---|---|---|---|")

        validate: list[str | Path] = ["validate", file]
        alone = f"--data-dir={bare}"
        compare(
            "`validate`: no table, then the table", args.runs, [*validate, alone], [*validate, f"--data-dir={loaded}"]
        )
        with serve(bare) as bare_url, serve(loaded) as loaded_url:
            served = f"--gateway={bare_url}"
            with_table = [*validate, f"--gateway={loaded_url}"]
            compare("`validate` through `serve`: no table, then the table", args.runs, [*validate, served], with_table)


if __name__ == "__main__":
    main()

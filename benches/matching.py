#!/usr/bin/env python3
"""Measures matching beside Splink: accuracy on five data sets, then CPU time and memory on a large pair of files.

Run it with a Python that has the packages splink and names. It exits with 1 if edrelay takes more than a tenth of
Splink's CPU time, or 512 MiB.
"""

import argparse
import csv
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

Command = list[str | Path]


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def measure(command: Command) -> tuple[float, float]:
    """The CPU seconds and the peak MiB of one run."""
    child = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def score(folder: Path, results: Path) -> str:
    """Precision and recall of `matched`, the share of true rows named in pool_id, and the share sent to review."""
    truth = {row["roster_id"]: row["pool_id"] for row in rows(folder / "truth.csv")}
    found = rows(results)
    links = sum(row["outcome"] == "matched" for row in found)
    true_pairs = sum(row["roster_id"] in truth for row in found)
    named = [row for row in found if truth.get(row["roster_id"]) == row["pool_id"]]
    right = sum(row["outcome"] == "matched" for row in named)
    review = sum(row["outcome"].startswith(("near", "multiple")) for row in found)
    return f"{right / links:.4f} | {right / true_pairs:.4f} | {len(named) / true_pairs:.4f} | {review / len(found):.1%}"


def cut(source: Path, target: Path, columns: int | None = None, lines: int | None = None) -> None:
    target.parent.mkdir(exist_ok=True)
    with source.open(newline="", encoding="utf-8") as old, target.open("w", newline="", encoding="utf-8") as new:
        csv.writer(new).writerows(row[:columns] for row in itertools.islice(csv.reader(old), lines))


def main(edrelay: Path, reference: Path, work: Path, parts: list[str]) -> int:
    results = work / "results.csv"

    def ours(folder: Path) -> Command:
        return [edrelay, "match", folder / "roster.csv", "--pool", folder / "pool.csv", "-o", results]

    def splink(folder: Path, fields: str = "all") -> Command:
        files = [folder / "pool.csv", folder / "roster.csv", results]
        return [sys.executable, reference / "splink_peer.py", *files, "--fields", fields]

    def households(count: int, folder: Path) -> None:
        measure([edrelay, "generate", "households", "--count", str(count), "--seed", "2024", "-o", folder])

    if "accuracy" in parts:
        for name in ("roster.csv", "pool.csv", "truth.csv"):
            cut(reference / "febrl4" / name, work / "short" / name, columns=4)
        households(10_000, work / "households")
        for kind, count in (("children", "10000"), ("adults", "5000")):
            measure([sys.executable, Path(__file__).with_name("matching_data.py"), kind, count, "2024", work / kind])
        print("| Data | Linker | Precision | Recall | Matched or offered | To review |\n|---|---|---|---|---|---|")
        for title, folder in (
            ("FEBRL4, all fields", reference / "febrl4"),
            ("FEBRL4, name and birth date", work / "short"),
            ("Households", work / "households"),
            ("City children", work / "children"),
            ("Adults", work / "adults"),
        ):
            measure(ours(folder))
            print(f"| {title} | edrelay | {score(folder, results)} |", flush=True)
            measure(splink(reference / "febrl4", "name,dob") if folder.name == "short" else splink(folder))
            print(f"| | Splink | {score(folder, results)} |", flush=True)
    if "speed" not in parts:
        return 0

    # This count gives a pool of 1,000,000. The roster is shuffled, so its start is a fair sample.
    large = work / "large"
    households(666_667, large)
    cut((large / "roster.csv").rename(work / "whole.csv"), large / "roster.csv", lines=100_001)
    runs = [measure(ours(large)) for _ in range(3)]
    seconds, memory = statistics.median(run[0] for run in runs), max(run[1] for run in runs)
    # Scoring waits until Splink has run: a child's peak memory starts from this process's.
    ours_results = results.rename(work / "ours.csv")
    peer_seconds, peer_memory = measure(splink(large))
    print("\n| Linker | CPU | Peak memory | Precision | Recall | Matched or offered | To review |\n" + "|---" * 7 + "|")
    print(f"| edrelay | {seconds:.1f} s | {memory:.0f} MiB | {score(large, ours_results)} |")
    print(f"| Splink | {peer_seconds:.1f} s | {peer_memory:.0f} MiB | {score(large, results)} |")
    print(f"\nSplink takes {peer_seconds / seconds:.1f} times the CPU time.")
    return int(seconds * 10 > peer_seconds or memory >= 512)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edrelay", type=Path, help="a release build")
    parser.add_argument("corpus", type=Path, help="the folder that holds reference/matching")
    parser.add_argument("--only", choices=["accuracy", "speed"])
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        chosen = [args.only] if args.only else ["accuracy", "speed"]
        sys.exit(main(args.edrelay.resolve(), args.corpus / "reference/matching", Path(temporary), chosen))

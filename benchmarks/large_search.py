"""The default search on thousands of taxa: the length after a given time, over five seeds.

Parts, and roughly how long each takes:

auto      the default search (6 minutes)
earlier   the program that --earlier names, with four times as long (23 minutes)
ratchet   two runs of the ratchet, in the same time as auto (6 minutes)
i-dcm3, rec-i-dcm3    likewise (6 minutes each)
"""

from __future__ import annotations

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from harness import SPLITWOOD, agree, arguments, run, table
from seeds import FIRST_SEED

import splitwood as sw

SECONDS = {
    "lsu_p4.fa": 10,
    "crw16s_e.fa": 10,
    "aa_cox3.fa": 10,
    "d2554.phy": 10,
    "img16s_16444.fa.gz": 30,
}
PARTS = ("auto", "earlier", "ratchet", "i-dcm3", "rec-i-dcm3")
HEAD_START = 4


def length(options: argparse.Namespace, name: str, part: str, seed: int) -> tuple[int, float]:
    """Of one search, checked by scoring its trees; and its peak megabytes."""
    file, seconds = options.data / "alignments" / name, SECONDS.get(name, 10)
    if part == "earlier":
        line = [options.earlier, "search", "--time", HEAD_START * seconds]
    else:
        line = [*SPLITWOOD, "search", "--time", seconds, "--method", part]
        if part == "ratchet":
            line += ["--runs", 2]  # one for each thread
    with tempfile.TemporaryDirectory() as folder:
        done = run([*line, file, "--seed", seed, "--threads", 2, "--json", "-o", f"{folder}/x"])
        lengths = set(sw.score(file, f"{folder}/x.best.nwk").scores)
    score = json.loads(done.out)["score"]
    agree(lengths == {score}, f"the length of the trees for {name}")
    return score, done.megabytes


def row(options: argparse.Namespace, name: str, parts: list[str]) -> list[str]:
    """The parts take turns, so that a change in the machine's speed falls on all."""
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    results = [[length(options, name, part, seed) for part in parts] for seed in seeds]
    cells = [f"{name.split('.')[0]}, {SECONDS.get(name, 10)} s"]
    for own in zip(*results, strict=True):
        lengths, megabytes = zip(*own, strict=True)
        spread = f"{min(lengths):,} to {max(lengths):,}"
        cells.append(f"{statistics.median(lengths):,} ({spread}), {max(megabytes):.0f} MB")
    return cells


def main() -> None:
    parser = arguments(__doc__, PARTS)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--earlier", type=Path, help="the splitwood program of another release")
    parser.add_argument("--alignments", nargs="+", default=list(SECONDS))
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    parts = [part for part in options.parts if part != "earlier" or options.earlier]
    table(["median (range)", *parts], (row(options, name, parts) for name in options.alignments))


if __name__ == "__main__":
    main()

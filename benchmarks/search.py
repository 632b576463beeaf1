"""The parsimony search: the engine, and the default search beside MPBoot.

Parts, and roughly how long each takes with the defaults:

engine    addition, TBR and the ratchet on one thread, beside MPBoot and phangorn (1 minute)
small     the time to the best known lengths (half a minute, and 10 minutes for MPBoot)
peer      MPBoot's length on large data after --peer-seconds, and our time to it (3 minutes)
"""

from __future__ import annotations

import argparse
import json
import math
import re
import shutil
import subprocess
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from harness import SPLITWOOD, agree, arguments, median_time, run, table
from seeds import FIRST_SEED, spread

import splitwood as sw
from splitwood.heuristics import tuning
from splitwood.parsimony.characters.packing import pack_characters
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.kinds import code_characters
from splitwood.parsimony.moves.addition import add_taxa
from splitwood.parsimony.moves.neighbours import climb_fully
from splitwood.parsimony.moves.swapping import LONGER_REACH, USUAL_REACH, Swapper

FIGURE_SEED = 101
JOIN_LIMIT = 200e6  # bare insertion costs a second on a core, at 1,024 sites
BEST_KNOWN = {"zilla759.phy": 16218, "soltis567.tnt": 44163}
PRATCHET = """
suppressMessages(library(phangorn)); set.seed(1)
data <- read.phyDat(commandArgs(TRUE)[1], format = "fasta")
start <- optim.parsimony(random.addition(data), data, trace = 0)
seconds <- system.time(tree <- pratchet(data, start, minit = 5, maxit = 5, trace = 0, all = FALSE))
cat(seconds[["elapsed"]] / 5, parsimony(tree, data), write.tree(tree))
"""


def path(options: argparse.Namespace, name: str) -> Path:
    return options.data / "alignments" / name


def command(options: argparse.Namespace, name: str, *more: Any) -> tuple[dict[str, Any], Any]:
    """The record of a whole process, and its time and memory."""
    line = [*SPLITWOOD, "search", path(options, name), "--ignore-assumptions", "--json", *more]
    done = run(line)
    return json.loads(done.out), done


def for_peers(options: argparse.Namespace, name: str, folder: str) -> Path:
    """An alignment as FASTA with plain names. Four numbered states become nucleotides."""
    alignment = sw.read_alignment(path(options, name))
    rows = alignment.sequences().values()
    if alignment.datatype != "protein":
        letters = np.array(list("-ACMGRSVTWYHKDBN"))[alignment.state_sets & np.uint64(15)]
        rows = ["".join(row) for row in letters[alignment.codes]]
    file = Path(folder) / "peer.fa"
    file.write_text("".join(f">t{number}\n{row}\n" for number, row in enumerate(rows)))
    return file


def mpboot(
    options: argparse.Namespace, name: str, seed: int, limit: float, target: int = 0
) -> tuple[float, float]:
    """MPBoot's best length within ``limit`` seconds, and when it got there."""
    best, when = math.inf, math.inf
    with tempfile.TemporaryDirectory() as folder:
        line = [options.mpboot, "-s", for_peers(options, name, folder), "-seed", seed]
        start = time.perf_counter()
        pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*map(str, line), "-n", "1000000"], text=True, **pipes) as peer:
            timer = threading.Timer(limit, peer.kill)
            timer.start()
            for text in peer.stdout:
                found = re.search(r"(?:best (?:tree )?score|FOUND at iteration \d+): (\d+)", text)
                if found and int(found[1]) < best:
                    best, when = int(found[1]), time.perf_counter() - start
                if best <= target:
                    break
            timer.cancel()
            peer.kill()
    return best, when


def swapper_for(alignment: sw.Alignment) -> Swapper:
    characters = pack_characters(code_characters(alignment))
    return Swapper(reduced(characters), np.random.default_rng(FIRST_SEED))


def engine_rows(options: argparse.Namespace) -> Iterator[list[Any]]:
    zilla = sw.read_alignment(path(options, "zilla759.phy"))
    swapper = swapper_for(zilla)

    def optimum() -> None:
        add_taxa(swapper)
        swapper.climb(USUAL_REACH)
        swapper.climb(LONGER_REACH, everywhere=True)
        climb_fully(swapper)

    for work, call, repeats in (
        ("zilla759: addition and TBR to an optimum", optimum, 9),
        ("zilla759: a ratchet iteration", lambda: tuning.RATCHET(swapper), 99),
    ):
        call()
        swapper.scored, start = 0, time.perf_counter()
        seconds = median_time(call, repeats)
        rate = swapper.scored / (time.perf_counter() - start)
        yield [work, f"{1000 * seconds:.3g} ms", f"{rate / 1e6:.0f} M", f"{rate / JOIN_LIMIT:.0%}"]

    seeds = iter(range(FIRST_SEED, FIRST_SEED + 99))
    seconds = median_time(
        lambda: sw.search(zilla, method="tbr", seed=next(seeds), threads=1, check=False), 9
    )
    yield [
        "zilla759: `search(method='tbr', check=False)`, with 100 trees kept",
        f"{seconds:.3g} s",
        "",
        "",
    ]
    yield from peer_ratchet_rows(options)

    large = swapper_for(sw.read_alignment(path(options, "img16s_16444.fa.gz")))
    start, taxa = time.perf_counter(), large.characters.taxa
    add_taxa(large)
    seconds = time.perf_counter() - start
    rate = (taxa - 2) ** 2 / seconds
    work = "img16s_16444: an addition tree"
    yield [work, f"{seconds:.3g} s", f"{rate / 1e6:.0f} M", f"{rate / JOIN_LIMIT:.0%}"]


def peer_ratchet_rows(options: argparse.Namespace) -> Iterator[list[Any]]:
    with tempfile.TemporaryDirectory() as folder:
        file = for_peers(options, "zilla759.phy", folder)
        if options.mpboot:
            out = run([options.mpboot, "-s", file, "-seed", 1, "-numpars", 2, "-n", 60]).out
            length = int(re.search(r"BEST SCORE FOUND : (\d+)", out)[1])
            agree(sw.score(file, f"{file}.treefile").scores[0] == length, "MPBoot's length")
            seconds = float(re.search(r"CPU time used for tree search: ([\d.]+)", out)[1]) / 60
            yield ["zilla759: an iteration of MPBoot", f"{1000 * seconds:.3g} ms", "", ""]
        if shutil.which("Rscript"):
            out = run(["Rscript", "-e", PRATCHET, file], check=False).out.split()
            if out:
                agree(sw.score(file, out[2]).scores[0] == float(out[1]), "phangorn's length")
                yield [
                    "zilla759: an iteration of `pratchet`",
                    f"{1000 * float(out[0]):.0f} ms",
                    "",
                    "",
                ]


def engine(options: argparse.Namespace) -> None:
    header = [
        "work, on one thread",
        "time",
        "rearrangements costed or ruled out a second",
        "of the limit",
    ]
    table(header, engine_rows(options))


def small(options: argparse.Namespace) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    command(options, "zilla759.phy", "--iterations", 1, "--no-check")

    def to_target(name: str) -> list[Any]:
        target, ours = BEST_KNOWN[name], []
        for seed in seeds:
            limits = "--target", target, "--time", 60, "--threads", 1
            record, done = command(options, name, "--seed", seed, *limits)
            ours.append(done.seconds if record["score"] <= target else math.inf)
        theirs = [mpboot(options, name, s, 60, target) for s in seeds if options.mpboot]
        times = [when if length <= target else math.inf for length, when in theirs]
        return [name, f"{target:,}", spread(ours), spread(times) if times else ""]

    header = ["one thread, 60 s at most", "to length", "splitwood", "MPBoot"]
    table(header, map(to_target, BEST_KNOWN))


def peer(options: argparse.Namespace) -> None:
    def row(name: str) -> list[Any]:
        length, when = mpboot(options, name, FIRST_SEED, options.peer_seconds)
        limits = "--target", length, "--time", options.peer_seconds, "--threads", 1
        record, done = command(options, name, "--seed", FIRST_SEED, *limits)
        return [
            name,
            f"{length:,}",
            f"{when:.0f} s",
            f"{record['score']:,}",
            f"{done.seconds:.1f} s",
        ]

    if options.mpboot:
        header = [f"MPBoot after {options.peer_seconds:g} s", "found at", "splitwood", "found at"]
        table(["one thread", *header], map(row, ["aa_cox3.fa", "d2554.phy", "d125_long.phy"]))


def main() -> None:
    parts = {part.__name__: part for part in (engine, small, peer)}
    parser = arguments(__doc__, parts)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--mpboot", type=Path, help="the MPBoot program")
    parser.add_argument("--seeds", type=int, default=10, help="for the part 'small'")
    parser.add_argument("--peer-seconds", type=float, default=60, help="for the part 'peer'")
    options = parser.parse_args()
    warnings.simplefilter("ignore", sw.SplitwoodWarning)
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()

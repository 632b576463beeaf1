"""The benchmarks that set the constants in splitwood.heuristics.tuning.

Each part runs once as the constants stand or, with --vary, once for each value of one of them.
Times are seconds of the processor, on one thread.

small       the default search: its length and its consensus, on matrices with a known answer
islands     from one attempt's island, the time that roaming or challenges take to find the rest
counting    the collapsed trees that are counted, and whether those are all
restarts    what a restart costs, how often it ties, and how many it takes to find the rarest island
plateau     the default search on a matrix with a wide plateau, and on copies that lack characters
large       the length of large alignments after ten seconds
resampling  symmetric resampling beside TNT's
exact       the time to a proof, and its forecast
"""

from __future__ import annotations

import argparse
import itertools
import re
import statistics
import time
import warnings
from collections import Counter
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from harness import arguments, table
from morphology import expected, support_errors
from seeds import FIRST_SEED

import splitwood as sw
from splitwood.formats.alignments.reading import as_alignment
from splitwood.heuristics import tuning
from splitwood.heuristics.problem import Candidate, Problem
from splitwood.heuristics.strategies import exact as exact_search
from splitwood.heuristics.strategies.attempts import attempt
from splitwood.heuristics.strategies.perturbations import rebuild
from splitwood.heuristics.support import probes
from splitwood.heuristics.support.efforts import bremer_check
from splitwood.heuristics.support.shortest import Shortest
from splitwood.heuristics.support.ties import collect_ties
from splitwood.parsimony.characters.packing import pack_characters
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.kinds import code_characters
from splitwood.parsimony.moves.constraints import unconstrained

PLATEAU = "published-analyses/Horovitz_et_MacPhee_1999a.tnt"
RESTARTS = 500


def seeds(options: argparse.Namespace) -> range:
    return range(FIRST_SEED, FIRST_SEED + options.seeds)


def timed_search(alignment: Any, **options: Any) -> tuple[sw.SearchResult, float]:
    began = time.process_time()
    return sw.search(alignment, threads=1, **options), time.process_time() - began


def known_matrices(options: argparse.Namespace) -> list[tuple[str, sw.Alignment, float, int]]:
    """The name, matrix, best length and most groups of each."""
    matrices = []
    for case in expected("consensus-groups.tsv"):
        if options.only in case["file"]:
            plain = "published-analyses" not in case["file"]
            alignment = sw.read_alignment(options.data / case["file"], ignore_assumptions=plain)
            known = float(case["score"]), int(case["groups_at_most"])
            matrices.append((Path(case["file"]).stem, alignment, *known))
    return matrices


def small(options: argparse.Namespace) -> None:
    def row(name: str, alignment: sw.Alignment, length: float, groups: int) -> list[Any]:
        runs = [timed_search(alignment, seed=seed) for seed in seeds(options)]
        short = [result for result, _ in runs if result.score <= length]
        right = sum(result.record["groups"] <= groups for result in short)
        return [name, len(short), right, statistics.median(seconds for _, seconds in runs)]

    header = [f"of {options.seeds} seeds", "best length", "and no false group", "seconds"]
    table(header, (row(*case) for case in known_matrices(options)))


def problem_of(alignment: sw.Alignment, seed: int) -> Problem:
    whole = pack_characters(code_characters(as_alignment(alignment)))
    return Problem(whole, reduced(whole), unconstrained(whole.taxa), seed)


def seconds_to_consensus(problem: Problem, first: Candidate, groups: int, roams: bool) -> float:
    """From one tree to a consensus of so many groups, by one kind of task. It gives up after 20."""
    shortest, rng = Shortest(100), np.random.default_rng(problem.seed)
    shortest.offer(first)
    effort, began = bremer_check(problem.informative), time.process_time()
    for number in itertools.count():
        if len(shortest.groups) <= groups or time.process_time() - began > 20:
            break
        collect_ties(problem.swapper(0), shortest, problem.candidate)
        start, standing = shortest.witness(rng).shape, sorted(shortest.groups)
        tries = [(standing[rng.integers(len(standing))], range(3))]
        for work in (probes.wander, *[probes.roam if roams else probes.challenge] * 4):
            stream = number, int(rng.integers(2**30))
            probe = probes.Probe(work, stream, start, shortest.groups, tries, effort)
            for tree in probes.carry_out(problem, probe):
                shortest.offer(tree)
    return time.process_time() - began


def islands(options: argparse.Namespace) -> None:
    def row(name: str, alignment: sw.Alignment, length: float, groups: int) -> list[Any]:
        times = []
        for seed in seeds(options):
            problem = problem_of(alignment, seed)
            trees = (attempt(problem, (0, number))[1] for number in itertools.count())
            first = next(t.candidate for t in trees if problem.shown(t.score) <= length)
            times.append([seconds_to_consensus(problem, first, groups, r) for r in (True, False)])
        return [name, *np.mean(times, axis=0).tolist()]

    cases = [case for case in known_matrices(options) if len(case[1].taxa) <= tuning.ROAMING_TAXA]
    table(["mean seconds", "roaming", "challenges"], (row(*case) for case in cases))


def counting(options: argparse.Namespace) -> None:
    def row(name: str, alignment: sw.Alignment, *_: float) -> list[Any]:
        result, seconds = timed_search(alignment, seed=FIRST_SEED)
        return [name, len(result.held.candidates), result.held.complete, seconds]

    table(["matrix", "trees", "all", "seconds"], (row(*case) for case in known_matrices(options)))


def restarts(options: argparse.Namespace) -> None:
    def row(name: str, alignment: sw.Alignment, length: float, _: int) -> list[Any]:
        problem = problem_of(alignment, FIRST_SEED)
        enough = round(length / problem.whole.unit) - problem.informative.constant
        swapper, ties, began = problem.swapper(0), [], time.process_time()
        for _ in range(RESTARTS):
            rebuild(swapper)
            if swapper.score > enough:
                tuning.SHORT_DELETING_RATCHET.repeat(swapper, tuning.RESTART_ITERATIONS, enough)
            if swapper.score <= enough:
                ties.append(problem.candidate(swapper).groups())
        milliseconds = 1000 * (time.process_time() - began) / RESTARTS
        counts = Counter(group for groups in ties for group in groups).values()
        rarest = min((len(ties) - count for count in counts if count < len(ties)), default=0)
        return [name, problem.taxa, milliseconds, len(ties), rarest]

    header = [f"{RESTARTS} restarts", "taxa", "ms each", "ties", "on the rarest island"]
    few_taxa = [case for case in known_matrices(options) if len(case[1].taxa) <= 100]
    table(header, (row(*case) for case in few_taxa))


def length_reached(alignment: sw.Alignment, seed: int, enough: float) -> float:
    """Of the default search, which is cut short once it has got to ``enough``."""

    def watch(event: sw.Progress) -> None:
        best = re.search(r"best ([\d,.]+)", event.detail or "")
        if best and float(best[1].replace(",", "")) <= enough:
            raise KeyboardInterrupt

    try:
        return sw.search(alignment, seed=seed, progress=watch).score
    except KeyboardInterrupt as interruption:
        return interruption.result.score


def plateau(options: argparse.Namespace) -> None:
    """A copy counts as hard if at most one in ten of many attempts reaches its best length."""
    rng, file, rows = np.random.default_rng(FIRST_SEED), options.data / PLATEAU, []
    left_out: list[int] = []
    while len(rows) <= options.copies:
        alignment = sw.read_alignment(file, exclude_characters=left_out or None)
        sample = sw.search(alignment, iterations=150, check=False, keep=1, seed=1)
        if sample.hits <= 15 or not left_out:
            lengths = [length_reached(alignment, seed, sample.score) for seed in seeds(options)]
            best = min(sample.score, *lengths)
            rows.append([", ".join(map(str, left_out)) or "none", f"{best:g}", lengths.count(best)])
        left_out = sorted(rng.choice(alignment.sites, rng.integers(2, 6), replace=False) + 1)
    table(["characters left out", "best length", f"reached by, of {options.seeds} seeds"], rows)


def large(options: argparse.Namespace) -> None:
    def row(name: str) -> list[Any]:
        alignment = sw.read_alignment(options.data / "alignments" / name)
        lengths = [sw.search(alignment, time=10, seed=seed).score for seed in seeds(options)]
        return [name, *(f"{pick(lengths):,g}" for pick in (statistics.median, min, max))]

    names = ("lsu_p4.fa", "crw16s_e.fa", "aa_cox3.fa", "d2554.phy")
    table(["10 s", "median", "least", "most"], (row(n) for n in names if options.only in n))


def resampling(options: argparse.Namespace) -> None:
    header = ["five seeds", "Bremer values too high", "points from TNT's frequency", "from its GC"]
    files = ["morphology/gam0001.nex", "morphology/gam0002.nex"]
    table(header, (support_errors(options, file) for file in files))


def exact(options: argparse.Namespace) -> None:
    whole = sw.read_alignment(options.data / "alignments" / "d150.phy")

    def row(taxa: int) -> list[Any]:
        alignment = whole.subset(np.linspace(0, len(whole.taxa) - 1, taxa).astype(int))
        with mock.patch.object(exact_search, "_warn_if_slow") as forecast:
            _, seconds = timed_search(alignment, method="exact", seed=FIRST_SEED)
        return [taxa, seconds, forecast.call_args.args[0] if forecast.called else "none"]

    table(["taxa of d150", "seconds", "forecast"], map(row, (14, 16, 17, 20)))


def main() -> None:
    every_part = small, islands, counting, restarts, plateau, large, resampling, exact
    parts = {part.__name__: part for part in every_part}
    parser = arguments(__doc__, parts)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--copies", type=int, default=5, help="hard ones, for 'plateau'")
    parser.add_argument("--only", default="", help="the matrices with this text in their names")
    parser.add_argument(
        "--vary", nargs="+", metavar="WORD", help="a constant, then its values in Python"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", sw.SplitwoodWarning)
    for part in options.parts:
        if not options.vary:
            parts[part](options)
            continue
        name, *values = options.vary
        for value in values:
            print(f"\n{name} = {value}")
            with mock.patch.object(tuning, name, eval(value, vars(tuning))):
                parts[part](options)


if __name__ == "__main__":
    main()

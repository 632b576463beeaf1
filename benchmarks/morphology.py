"""The search as morphologists use it: its consensus, its criteria, exact search and support.

consensus   the score and groups of the default search, and its time beside an earlier release
published   the consensus of 65 published analyses, beside TNT's
race        their total time beside an earlier release, and whether the results are the same
best        the best known scores under implied weights and inapplicables
aimed       the time to each of those
criteria    a ratchet iteration under each criterion, beside equal weights; Sankoff beside phangorn
exact       branch and bound, beside phangorn's bab
support     Bremer and symmetric support beside TNT's, and the time of a whole study
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import shutil
import statistics
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from harness import SPLITWOOD, agree, arguments, median_time, run, table
from seeds import FIRST_SEED, spread

import splitwood as sw

EXPECTED = Path(__file__).parents[1] / "tests" / "expected"
PLAIN: dict[str, Any] = {"ignore_assumptions": True}
IN_R = """
suppressMessages(library(phangorn)); set.seed(1)
data <- read.phyDat(commandArgs(TRUE)[1], format = "fasta")
"""
BAB = """
seconds <- system.time(trees <- bab(data, trace = 0))[["elapsed"]]
cat(seconds, parsimony(trees[[1]], data), length(trees))
"""
SANKOFF = """
cost <- 2 - outer(1:4, 1:4, function(a, b) (a - b) %% 2 == 0) - diag(4)
began <- Sys.time()
start <- random.addition(data)
tree <- optim.parsimony(start, data, method = "sankoff", cost = cost, trace = 0)
for (iteration in 0:30) {  # the time and length after its first climb, and after each gain
    length <- parsimony(tree, data, method = "sankoff", cost = cost)
    if (!iteration || length < best) cat(as.numeric(Sys.time() - began, units = "secs"), length, "")
    best <- length
    tree <- pratchet(data, tree, "sankoff", maxit = 1, minit = 1, cost = cost, trace = 0)
}
"""
STEPPED = "published-analyses/Seiffert_etal_2015a.tnt"
ORDERED = "published-analyses/Marivaux_etal_2013a.tnt"
TRANSVERSIONS = "A C G T\n0 2 1 2\n2 0 2 1\n1 2 0 2\n2 1 2 0\n"


def expected(name: str) -> list[dict[str, str]]:
    with (EXPECTED / name).open(newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def seeds(options: argparse.Namespace) -> range:
    return range(FIRST_SEED, FIRST_SEED + options.seeds)


def search(*words: Any, program: list[Any] = SPLITWOOD) -> tuple[dict[str, Any], float]:
    """The record and the seconds of a whole process."""
    done = run([*program, "search", *words, "--json", "--threads", 2])
    return json.loads(done.out), done.seconds


def in_r(script: str, alignment: sw.Alignment) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "peer.fa"
        rows = enumerate(alignment.sequences().values())
        file.write_text("".join(f">t{k}\n{row.replace('U', 'T')}\n" for k, row in rows))
        return [float(word) for word in run(["Rscript", "-e", IN_R + script, file]).out.split()]


def consensus(options: argparse.Namespace) -> None:
    def row(case: dict[str, str]) -> list[Any]:
        words = [options.data / case["file"]]
        if "published-analyses" not in case["file"]:
            words.append("--ignore-assumptions")
        runs, earlier = [], []
        for seed in seeds(options):
            runs.append(search(*words, "--seed", seed))
            if options.earlier and seed % 2:
                earlier.append(search(*words, "--seed", seed, program=[options.earlier])[1])
        score, groups = float(case["score"]), float(case["groups_at_most"])
        short = [record for record, _ in runs if record["score"] <= score]
        right = sum(record["groups"] <= groups or record["score"] < score for record in short)
        return [
            Path(case["file"]).stem,
            *(f"{count} of {len(runs)}" for count in (len(short), right)),
            spread([seconds for _, seconds in runs]),
            spread(earlier) if earlier else "",
        ]

    hard = {"file": "morphology/project3763.tnt", "score": "1287", "groups_at_most": "inf"}
    cases = [c for c in [*expected("consensus-groups.tsv"), hard] if options.only in c["file"]]
    table(
        ["matrix", "best score", "and no false group", "time", "earlier release"], map(row, cases)
    )


def published_files(options: argparse.Namespace) -> list[Path]:
    files = (options.data / "published-analyses").glob("*.tnt")
    return sorted(file for file in files if options.only in file.name)


def published(options: argparse.Namespace) -> None:
    """Those that differ are listed. A group that only TNT has is false if we hold a witness.

    Decimal weights are read as TNT read them.
    """

    def rows() -> Iterator[list[Any]]:
        same, began = 0, time.perf_counter()
        for file in published_files(options):
            result, theirs = (
                sw.search(file, seed=FIRST_SEED, tnt_weights="whole"),
                sw.read_trees(file.with_suffix(".strict.nwk")),
            )
            ours, both = (
                result.record["groups"],
                len(sw.split_frequencies([result.consensus, theirs[0]])),
            )
            known = len(sw.split_frequencies(theirs))
            if ours == known == both:
                same += 1
            else:
                yield [
                    file.stem,
                    f"{result.score:,.10g}",
                    both - known,
                    both - ours,
                    f"{result.seconds:.1f} s",
                ]
        yield [f"{same} are the same", "", "", "", f"{time.perf_counter() - began:.0f} s in all"]

    table(["matrix", "score", "groups only in ours", "only in TNT's", "time"], rows())


def race(options: argparse.Namespace) -> None:
    """The earlier release makes one search of each, and we make one for each seed.

    Our time is the mean over the seeds. Matrices that take it long, or that differ, are listed.
    """
    if options.earlier is None:
        print("\n'race' needs --earlier.")
        return

    def study(file: Path, seed: int, program: list[Any]) -> tuple[float, set[str], float]:
        with tempfile.TemporaryDirectory() as folder:
            record, seconds = search(file, "--seed", seed, "-o", f"{folder}/x", program=program)
            tree = sw.read_trees(f"{folder}/x.consensus.nwk")
        taxa = frozenset(tree.taxa)
        splits = sw.split_frequencies(tree).table()["split"]
        sides = (frozenset(split.split(",")) for split in splits)
        groups = {",".join(sorted(taxa - side if min(taxa) in side else side)) for side in sides}
        return record["score"], groups, seconds

    def rows() -> Iterator[list[Any]]:
        their_total = our_total = 0.0
        for file in published_files(options):
            length, groups, theirs = study(file, FIRST_SEED, [options.earlier])
            runs = [study(file, seed, SPLITWOOD) for seed in seeds(options)]
            ours = statistics.mean(seconds for *_, seconds in runs)
            their_total, our_total = their_total + theirs, our_total + ours
            differing = [
                f"{score:,.10g} with {len(own)} groups"
                for score, own, _ in runs
                if score != length or own != groups
            ]
            if differing or theirs > 2:
                earlier = f"{length:,.10g} with {len(groups)} groups"
                yield [file.stem, theirs, ours, theirs / ours, earlier, "; ".join(differing)]
        yield ["all", f"{their_total:.0f}", f"{our_total:.0f}", their_total / our_total, "", ""]

    table(["matrix", "earlier seconds", "ours", "ratio", "its result", "ours that differ"], rows())


def keywords(flags: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for flag in flags.split("--")[1:]:
        name, _, value = flag.strip().partition(" ")
        found[name.replace("-", "_")] = float(value) if name == "implied" else value or True
    return found


def best_cases(options: argparse.Namespace) -> Iterator[tuple[str, Any, float, dict[str, Any]]]:
    """The name, alignment, best known score and options of each."""
    for case in expected("criteria.tsv"):
        name = f"{Path(case['file']).stem} {case['options']}".replace(" --ignore-assumptions", "")
        if case["kind"] == "best" and options.only in name:
            chosen = keywords(case["options"])
            reading = PLAIN | {"datatype": chosen.pop("datatype", None)}
            alignment = sw.read_alignment(options.data / case["file"], **reading)
            yield name, alignment, float(case["value"]), chosen


def best(options: argparse.Namespace) -> None:
    def row(name: str, alignment: Any, value: float, chosen: dict[str, Any]) -> list[Any]:
        scores = [sw.search(alignment, seed=seed, **chosen).score for seed in seeds(options)]
        reached = sum(score <= value + 1e-5 for score in scores)
        better = f"{min(scores):.5f}" if min(scores) < value - 1e-5 else ""
        return [name, f"{reached} of {len(scores)}", better]

    table(["default search", "reached in", "or better"], (row(*c) for c in best_cases(options)))


def aimed(options: argparse.Namespace) -> None:
    def row(name: str, alignment: Any, value: float, chosen: dict[str, Any]) -> list[Any]:
        return [name, spread(times_to(value, alignment, options, **chosen))]

    table(["in process", "time to the best score"], (row(*c) for c in best_cases(options)))


def times_to(score: float, alignment: Any, options: argparse.Namespace, **more: Any) -> list[float]:
    results = (sw.search(alignment, seed=seed, target=score, **more) for seed in seeds(options))
    return [result.seconds if result.stopped == "target" else math.inf for result in results]


def iteration(alignment: Any, count: int, seed: int, chosen: dict[str, Any]) -> float:
    """The seconds of one, on one thread."""
    limits = {"iterations": count, "keep": 1, "check": False, "threads": 1}
    log = sw.search(alignment, method="ratchet", seed=seed, **limits, **chosen).table()
    return np.ptp(log["seconds"]) / (count - 1)


def cost(
    options: argparse.Namespace, alignment: Any, equal: dict[str, Any], chosen: dict[str, Any]
) -> list[float]:
    """Medians of the milliseconds under equal weights, and of the ratio to that, seed by seed."""
    pairs = [
        [iteration(alignment, 100, seed, case) for case in (equal, chosen)]
        for seed in seeds(options)
    ]
    return np.median([[1000 * base, own / base] for base, own in pairs], axis=0).tolist()


def criteria(options: argparse.Namespace) -> None:
    cases = [
        (f"morphology/{name}.nex", what, PLAIN, PLAIN | chosen)
        for name in ("Wortley2006", "Zanol2014", "Zhu2013", "Dikow2009", "Conrad2008")
        for what, chosen in (
            ("implied weights", {"implied": 3}),
            ("inapplicables", {"gaps": "inapplicable"}),
        )
    ]
    cases += [
        (STEPPED, "4 step matrices", {"exclude_characters": "21,22,119,120"}, {}),
        ("morphology/conifers.tnt", "9 continuous characters", {"exclude_characters": "1-9"}, {}),
        (ORDERED, "implied weights, many ordered", {}, {"implied": 3}),
    ]
    table(
        ["matrix", "criterion", "equal weights, ms an iteration", "times that"],
        (
            [Path(name).stem, what, *cost(options, options.data / name, equal, chosen)]
            for name, what, equal, chosen in cases
        ),
    )

    dna = sw.read_alignment(options.data / "alignments" / "d150.phy")
    with tempfile.NamedTemporaryFile("w") as costs:
        print(TRANSVERSIONS, file=costs, flush=True)
        ratio = cost(options, dna, {}, {"costs": costs.name})[1]
        print(f"\nWith a step matrix on every site of d150, an iteration takes {ratio:.0f} times.")

        def row(name: str, theirs: float, length: float) -> list[Any]:
            ours = times_to(length, dna, options, costs=costs.name, threads=1)
            return [name, f"{length:,.0f}", theirs, spread(ours), theirs / statistics.median(ours)]

        if shutil.which("Rscript"):
            gains = in_r(SANKOFF, dna)
            stages = ("one climb", *gains[:2]), ("its best of 30 ratchets", *gains[-2:])
            header = ["phangorn's Sankoff search", "length", "its seconds", "our time", "ratio"]
            table(header, (row(*stage) for stage in stages))


def exact(options: argparse.Namespace) -> None:
    def row(name: str, count: int) -> list[Any]:
        whole = sw.read_alignment(options.data / "alignments" / name)
        alignment = whole.subset(np.linspace(0, len(whole.taxa) - 1, count).astype(int))
        result = sw.search(alignment, method="exact", seed=FIRST_SEED)
        ours = median_time(lambda: sw.search(alignment, method="exact", seed=FIRST_SEED, threads=1))
        theirs, length, _ = in_r(BAB, alignment)
        agree(length == result.score and result.record["proven"], f"the least length of {name}")
        return [name, count, ours, theirs, theirs / ours]

    cases = [("d150.phy", count) for count in options.taxa]
    table(["one thread", "taxa", "seconds", "bab", "ratio"], (row(*case) for case in cases))


def support_errors(options: argparse.Namespace, file: str) -> list[Any]:
    cases = [case for case in expected("parsimony-support.tsv") if case["file"] == file]
    above, errors = 0, []
    for seed in seeds(options)[:5]:
        result = sw.search(options.data / file, bremer=True, symmetric=1000, seed=seed, **PLAIN)
        ours, taxa = result.support, set(result.best.taxa)
        place = {frozenset(split.split(",")): row for row, split in enumerate(ours["split"])}
        for case in cases:
            group = frozenset(case["group"].split(","))
            at = place.get(group, place.get(frozenset(taxa - group)))
            above += ours["bremer"][at] > float(case["bremer_at_most"])
            theirs = [
                float(case[n].replace("[", "-").strip("]")) for n in ("tnt_symmetric", "tnt_gc")
            ]
            errors.append(np.abs(100 * np.array([ours["frequency"][at], ours["gc"][at]]) - theirs))
    return [Path(file).stem, f"{above} of {len(errors)}", *np.mean(errors, axis=0).tolist()]


def support(options: argparse.Namespace) -> None:
    header = ["five seeds", "Bremer values too high", "points from TNT's frequency", "from its GC"]
    files = ["morphology/gam0001.nex", "morphology/gam0002.nex"]
    table(header, (support_errors(options, file) for file in files))

    file = options.data / "morphology" / "Zhu2013.nex"
    outgroup = sw.read_alignment(file).taxa[0]
    study = f"--implied 12 --outgroup {outgroup} --symmetric 1000 --bremer --report"
    with tempfile.TemporaryDirectory() as folder:
        times = (
            [
                flags or "no options",
                spread(
                    [
                        search(file, *flags.split(), "-o", f"{folder}/x", "--seed", seed)[1]
                        for seed in seeds(options)[:5]
                    ]
                ),
            ]
            for flags in ("", "--bremer", study)
        )
        table(["Zhu2013", "whole process"], times)


def main() -> None:
    every_part = consensus, published, race, best, aimed, criteria, exact, support
    parts = {part.__name__: part for part in every_part}
    parser = arguments(__doc__, parts)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--only", default="", help="the matrices or options with this text")
    parser.add_argument("--earlier", type=Path, help="the command of an earlier release")
    parser.add_argument("--taxa", type=int, nargs="+", default=[12, 14, 16], help="for 'exact'")
    options = parser.parse_args()
    warnings.simplefilter("ignore", sw.SplitwoodWarning)
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()

"""Simulation: speed beside the original TreeSim, and how close calibrated collections come."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import SPLITWOOD, agree, arguments, median_run, run, table

import splitwood as sw
from splitwood.model.fingerprints import topology_keys
from splitwood.model.splits import SplitTable
from splitwood.reporting.figures import INK, colour
from splitwood.runtime.arrays import Floats

FRESHWATER = "freshwater_150x20000.nwk"
COLLECTIONS = {
    "freshwater, run 1": (FRESHWATER, slice(10_000)),
    "freshwater, run 2": (FRESHWATER, slice(10_000, None)),
    "angiosperms": ("angiosperms_567x100_lengths.nwk", slice(None)),
    "bears": ("bears_fbd_revbayes.trees", slice(None)),
    "fairy-wrens": ("fairywrens_mrbayes_run1.t", slice(None)),
    "fungi": ("hibbett_fungi_run1.t", slice(None)),
    "Indo-European": ("indoeuropean_beast.trees.zip", slice(None)),
    "primates": ("primates_revbayes_run1.trees", slice(None)),
    "pythons": ("pythonidae_beast1.trees", slice(None)),
    "bootstraps": ("roguenarok_150_bootstraps.nwk", slice(None)),
    "TNT, with polytomies": ("tnt_mpts_herrera2016.nex", slice(None)),
    "525 taxa, with polytomies": ("polytomous_525x1000.nwk", slice(None)),
}


def frequencies(trees: sw.TreeSet) -> Floats:
    return sw.split_frequencies(trees).frequencies


def variety(trees: sw.TreeSet) -> tuple[int, float]:
    """The distinct splits, and the mean RF rate."""
    shares, count = frequencies(trees), len(trees)
    return len(shares), 100 * shares @ (1 - shares) * count / (count - 1) / (len(trees.taxa) - 3)


def treesim_arguments(data: Path, count: int, output: object) -> list[object]:
    """The combined method, on the consensus trees of the first angiosperm run."""
    stem = data.resolve() / "published-consensus" / "567" / "run.0"
    return [567, count, 0, 0, "-s", f"{stem}.str", "-m", f"{stem}.maj", "-o", output]


def speed(data: Path, original: Path | None, count: int) -> Iterator[list[object]]:
    stem = data / "published-consensus" / "567" / "run.0"
    given = [set(sw.split_frequencies(f"{stem}.{kind}").splits) for kind in ("str", "maj")]

    def consensus_splits(file: Path) -> list[set[tuple[str, ...]]]:
        trees = sw.scan_trees(file)
        found = (sw.consensus(trees, method=method) for method in ("strict", "majority"))
        return [set(sw.split_frequencies(tree).splits) for tree in found]

    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "trees.nwk"
        line = treesim_arguments(data, count, output)
        ours = median_run([*SPLITWOOD, "treesim", *line, "--threads", 2])
        agree(consensus_splits(output) == given, "our consensus trees are not those given")
        yield ["splitwood", f"{count:,}", ours.seconds, round(ours.megabytes), 1.0, 0]
        if original is not None:
            theirs = run([original.resolve(), *line], cwd=folder)
            found = consensus_splits(output)
            agree(found[0] >= given[0], "the original's trees lack a strict split")
            wrong = sum(len(a ^ b) for a, b in zip(found, given, strict=True))
            ratio = theirs.seconds / ours.seconds
            yield ["TreeSim", f"{count:,}", theirs.seconds, round(theirs.megabytes), ratio, wrong]


def scaling(data: Path) -> Iterator[list[object]]:
    for count in (1_000, 125_000, 250_000, 500_000):
        line = treesim_arguments(data, count, os.devnull)
        done = run([*SPLITWOOD, "treesim", *line, "--threads", 2])
        yield [f"{count:,}", done.seconds, round(done.megabytes)]


def real_collection(data: Path, name: str) -> sw.TreeSet:
    file, part = COLLECTIONS[name]
    return sw.read_trees(data / "collections" / file)[part]


def sources(real: sw.TreeSet) -> dict[str, dict[str, object]]:
    """The ways to imitate a collection, from the least given to the most."""
    majority, (splits, rate) = sw.consensus(real), variety(real)
    return {
        "combined": {"majority_tree": majority, "strict_tree": sw.consensus(real, method="strict")},
        "supports": {"majority_tree": majority, "method": "calibrated"},
        "supports and targets": {
            "majority_tree": majority,
            "unique_splits": splits,
            "mean_rate": rate,
        },
        "like": {"like": real},
    }


def novelty(real: sw.TreeSet, made: sw.TreeSet) -> list[str]:
    """The share of the real trees that are distinct, and of the simulated ones that are new."""
    splits = SplitTable(rooted=False, membership=False)
    old, new = (
        [key for _, s in splits.scan(trees) for key in topology_keys(s.offsets, s.ids).tolist()]
        for trees in (real, made)
    )
    seen = set(old)
    return [f"{len(seen) / len(old):.0%}", f"{np.mean([key not in seen for key in new]):.0%}"]


def calibration(data: Path, others: list[Path]) -> Iterator[list[object]]:
    for name in [*COLLECTIONS, *map(str, others)]:
        real = real_collection(data, name) if name in COLLECTIONS else sw.read_trees(name)
        cells = ["{:,}; {:.1f}%".format(*variety(real))]
        for options in sources(real).values():
            try:
                made = sw.simulate(len(real), **options, seed=1)
                cells.append("{:,}; {:.1f}%".format(*variety(made)))
            except sw.InputError:
                cells.append("refused")
        yield [name, f"{len(real):,}", *cells, *novelty(real, made)]


def figure(data: Path, path: Path) -> None:
    """The distributions of RF distance and of split frequency, in the first freshwater run."""
    from matplotlib.figure import Figure

    real = real_collection(data, "freshwater, run 1")
    series = [("real", real, {"color": INK, "alpha": 0.2, "linewidth": 6})]
    for index, (name, options) in enumerate(sources(real).items()):
        label = name if name == "combined" else f"calibrated: {name}"
        series.append((label, sw.simulate(len(real), **options, seed=1), {"color": colour(index)}))

    drawing = Figure(figsize=(10, 3.8), layout="constrained")
    distances, splits = drawing.subplots(1, 2)
    for label, trees, style in series:
        sample = trees[::5]
        pairs = sw.distances(sample)[np.triu_indices(len(sample), 1)].astype(int)
        shares = 100 * np.bincount(pairs) / len(pairs)
        distances.plot(shares, label=label, **style)
        ranked = frequencies(trees)
        splits.loglog(np.arange(1, len(ranked) + 1), ranked, **style)
    distances.set(title="RF distance", xlabel="distance", ylabel="pairs of trees (%)")
    splits.set(
        title="Split frequency", xlabel="splits, by rank", ylabel="frequency", xlim=(30, None)
    )
    for axes in (distances, splits):
        axes.spines[["top", "right"]].set_visible(False)
    drawing.legend(loc="outside lower center", ncols=len(series), frameon=False)
    drawing.savefig(path, dpi=110)


def main() -> None:
    parser = arguments(__doc__, ["speed", "scaling", "calibration"])
    parser.add_argument("--original", type=Path, help="the original's executable, to compare with")
    parser.add_argument("--trees", type=int, default=33_306, help="for that comparison")
    parser.add_argument("--others", type=Path, nargs="+", default=[], help="more to imitate")
    parser.add_argument("--figure", type=Path, help="also draw the figure of the manual here")
    options = parser.parse_args()
    if "speed" in options.parts:
        header = ["program", "trees", "seconds", "MB", "time ratio", "wrong consensus splits"]
        table(header, speed(options.data, options.original, options.trees))
    if "scaling" in options.parts:
        table(["trees, output discarded", "seconds", "MB"], scaling(options.data))
    if "calibration" in options.parts:
        header = ["distinct splits; mean RF rate", "trees", "real", "combined", "supports"]
        header += ["supports and targets", "like", "real trees distinct", "like: trees new"]
        table(header, calibration(options.data, options.others))
    if options.figure:
        figure(options.data, options.figure)


if __name__ == "__main__":
    main()

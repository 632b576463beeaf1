"""Drawing large trees, as whole processes."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import SPLITWOOD, arguments, median_run, table

import splitwood as sw

TAXA, CHARACTERS = 1000, 300


def simulated(folder: Path, changes_a_branch: float) -> tuple[Path, Path]:
    """A random tree, and a matrix of binary characters that evolved along it."""
    rng = np.random.default_rng(1)
    clades = [(f"Genus_{taxon}", [taxon]) for taxon in range(TAXA)]
    cells = np.zeros((TAXA, CHARACTERS), int)
    while len(clades) > 1:
        pair = [clades.pop(rng.integers(len(clades))) for _ in range(2)]
        for _, taxa in pair:
            cells[np.ix_(taxa, rng.choice(CHARACTERS, rng.poisson(changes_a_branch), False))] ^= 1
        (left, some), (right, others) = pair
        clades.append((f"({left},{right}){rng.integers(50, 101)}", some + others))
    tree, matrix = folder / "tree.nwk", folder / "matrix.phy"
    tree.write_text(clades[0][0] + ";", encoding="utf-8")
    rows = (f"Genus_{taxon} {''.join(map(str, row))}\n" for taxon, row in enumerate(cells))
    matrix.write_text(f"{TAXA} {CHARACTERS}\n{''.join(rows)}", encoding="utf-8")
    return tree, matrix


def changes(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for rate in 1, 5:
            tree, matrix = simulated(folder, rate)
            count = len(sw.changes(matrix, tree))
            for kind in "pdf", "svg":
                command = [*SPLITWOOD, "plot", tree, "--alignment", matrix, "--changes"]
                done = median_run([*command, "-o", folder / f"figure.{kind}"])
                yield [TAXA, count, kind, done.seconds, round(done.megabytes)]

    table(["taxa", "changes", "format", "seconds", "MB"], rows())


def cloud(options: argparse.Namespace, folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name in "freshwater_150x20000.nwk", "freshwater_150x1000_lengths.nwk":
            trees, tree = options.data.resolve() / "collections" / name, folder / "majority.nwk"
            majority = sw.consensus(trees)
            tree.write_text(majority.to_newick(), encoding="utf-8")
            for kind in "pdf", "svg", "png":
                command = [*SPLITWOOD, "plot", tree, "--cloud", trees]
                done = median_run([*command, "-o", folder / f"cloud.{kind}"])
                yield [name, majority.trees, kind, done.seconds, round(done.megabytes)]

    table(["collection", "trees", "format", "seconds", "MB"], rows())


PARTS = {"changes": changes, "cloud": cloud}


def main() -> None:
    options = arguments(__doc__, PARTS).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            PARTS[part](options, Path(folder))


if __name__ == "__main__":
    main()

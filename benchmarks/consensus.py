"""Majority trees: whole processes on two threads, against RAxML, sumt and IQ-TREE.

Each peer runs once, and must find the same splits. sumt also keeps the splits in exactly half of
the trees, so it may have that many more. A peer that is not installed is left out.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import SPLITWOOD, Run, agree, arguments, median_run, run, table, unpacked

import splitwood as sw

COLLECTIONS = {
    "angiosperms": ("angiosperms_567x33306_simulated.nwk.xz", ["RAxML"]),
    "freshwater": ("freshwater_150x20000.nwk", ["sumt", "IQ-TREE", "RAxML"]),
}
PROGRAMS = {"RAxML": "raxmlHPC-PTHREADS-AVX", "sumt": "sumt", "IQ-TREE": "iqtree2"}


def run_peer(peer: str, program: str, trees: Path, folder: Path) -> tuple[Run, Path]:
    """Time a peer, and name the file with its tree."""
    if peer == "RAxML":
        options = ["-T", 2, "-m", "GTRCAT", "-J", "MR", "-n", "peer", "-z", trees]
        result = "RAxML_MajorityRuleConsensusTree.peer"
    elif peer == "sumt":
        lines = "".join(f"tree t = {line}\n" for line in trees.read_text().splitlines())
        (folder / "trees.nex").write_text(f"#NEXUS\nbegin trees;\n{lines}end;\n")
        options = ["--con", "--noblen", "--cpus", 2, "-q", "--basename", "peer", "trees.nex"]
        result = "peer.con"
    else:
        options = ["-con", "-minsup", 0.5, "-T", 2, "--prefix", "peer", "-t", trees]
        result = "peer.contree"
    return run([program, *options], cwd=folder), folder / result


def splits_of(tree: object) -> set[tuple[str, ...]]:
    return set(sw.split_frequencies(tree).splits)


def rows(data: Path, parts: list[str], folder: Path) -> Iterator[list[object]]:
    for part in parts:
        name, peers = COLLECTIONS[part]
        trees = data.resolve() / "collections" / name
        trees = unpacked(trees, folder) if trees.suffix == ".xz" else trees
        ours = median_run([*SPLITWOOD, "consensus", trees, "--threads", 2])
        yield [part, "splitwood", ours.seconds, round(ours.megabytes), ""]
        majority = splits_of(ours.out)
        ties = int((sw.split_frequencies(trees, min_frequency=0.5).frequencies == 0.5).sum())
        for peer in peers:
            beside_python = shutil.which(PROGRAMS[peer], path=Path(sys.executable).parent)
            if program := beside_python or shutil.which(PROGRAMS[peer]):
                theirs, tree = run_peer(peer, program, trees, Path(tempfile.mkdtemp(dir=folder)))
                found, allowed = splits_of(tree), ties if peer == "sumt" else 0
                same = majority <= found and len(found - majority) <= allowed
                agree(same, f"the majority tree of {peer}")
                ratio = f"{theirs.seconds / ours.seconds:.1f}×"
                yield [part, peer, theirs.seconds, round(theirs.megabytes), ratio]


def main() -> None:
    options = arguments(__doc__, COLLECTIONS).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        header = ["majority tree of", "program", "seconds", "peak MB", "time over splitwood's"]
        table(header, rows(options.data, options.parts, Path(folder)))


if __name__ == "__main__":
    main()

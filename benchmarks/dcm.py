"""The disk-covering methods: the time to cut and merge."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import harness
import numpy as np

import splitwood as sw
from splitwood.heuristics.strategies.dcm import dcm2
from splitwood.heuristics.strategies.dcm.plans import Subproblem
from splitwood.heuristics.strategies.dcm.rounds import boost
from splitwood.parsimony.characters.packing import pack_characters
from splitwood.parsimony.kinds import code_characters

ALIGNMENTS = {
    "zilla759": "zilla759.phy",
    "d2554": "d2554.phy",
    "lsu_p4": "lsu_p4.fa",
    "img16s_16444": "img16s_16444.fa.gz",
}


def one_round(alignment: sw.Alignment, guide: sw.Tree, method: str) -> tuple[list[int], float]:
    """Subproblem sizes and seconds, with a base method that returns its starting tree."""
    sizes: list[int] = []

    def keep_starts(problems: list[Subproblem]) -> list[sw.Tree]:
        sizes.extend(len(problem.rows) for problem in problems)
        return [problem.start for problem in problems]

    characters = (
        pack_characters(code_characters(alignment.subset(guide.taxa))) if method == "dcm2" else None
    )
    start = time.perf_counter()
    merged = boost(guide, method, None, np.random.default_rng(1), keep_starts, characters)
    seconds = time.perf_counter() - start
    if method != "dcm2":
        harness.agree(sw.distances([guide, merged])[0, 1] == 0, "the merger and the guide tree")
    return sizes, seconds


def rows(folder: Path, names: list[str], seconds: float) -> Iterator[list[object]]:
    for name in names:
        alignment = sw.read_alignment(folder / ALIGNMENTS[name])
        count = len(alignment.taxa)
        guide = sw.search(alignment, method="tbr", time=seconds, keep=1, seed=1, check=False).best[
            0
        ]
        for method in ("dcm2", "dcm3", "rec-dcm3"):
            if method == "dcm2" and count > dcm2.MAX_TAXA:
                yield [name, f"{count:,}", method, "refused", ""]
                continue
            if name == names[0]:
                one_round(alignment, guide, method)  # loads the kernels
            sizes, taken = one_round(alignment, guide, method)
            yield [name, f"{count:,}", method, len(sizes), taken]


def main() -> None:
    parser = harness.arguments(__doc__, ALIGNMENTS)
    parser.add_argument("--guide-time", type=float, default=3, help="seconds of TBR for a guide")
    options = parser.parse_args()
    warnings.simplefilter("ignore", sw.SplitwoodWarning)  # the guides are cut short on purpose
    header = ["alignment", "taxa", "method", "subproblems", "cut and merge, s"]
    harness.table(header, rows(options.data / "alignments", options.parts, options.guide_time))


if __name__ == "__main__":
    main()

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import splitwood as sw
from tests.support import naive
from tests.support.public_data import DATA, expected, required

pytestmark = required
SUMT = shutil.which("sumt", path=Path(sys.executable).parent)


def test_each_freshwater_run_gives_the_published_trees():
    trees = sw.read_trees(DATA / "collections/freshwater_150x20000.nwk")
    for run, resolutions in enumerate([(37.41, 89.12), (34.69, 90.48)]):
        for method, resolution in zip(["strict", "majority"], resolutions, strict=True):
            tree = sw.consensus(trees[10_000 * run : 10_000 * (run + 1)], method=method)
            published = sw.read_trees(DATA / f"published-consensus/150/run.{run}.{method[:3]}")[0]
            assert naive.splits(tree) == naive.splits(published)
            assert round(tree.resolution, 2) == resolution


@pytest.mark.parametrize("row", expected("runs.tsv"), ids=lambda row: row["value"])
def test_figures_of_runs(row):
    files = [DATA / name for name in row["files"].split(",")]
    tree = sw.consensus(sw.scan_trees(*files, burnin=row["burnin"]))
    found = {"asdsf": tree.asdsf, "weighted-majority-splits": tree.splits}[row["measure"]]
    assert found == pytest.approx(float(row["value"]), abs=1e-9)


@pytest.mark.skipif(SUMT is None, reason="sumt is not installed")
@pytest.mark.parametrize(("method", "flag"), [("mcc", "--mcc"), ("hipstr", "--hip")])
def test_sumt_agrees_on_the_beast_trees(tmp_path, method, flag):
    trees = sw.read_trees(DATA / "collections/pythonidae_beast1.trees", rooted=True)
    trees = replace(trees, taxa=tuple(name.replace(" ", "_") for name in trees.taxa))  # for sumt
    source = tmp_path / "trees.nex"
    lines = "".join(f"tree t = {tree.to_newick()}\n" for tree in trees)
    source.write_text(f"#NEXUS\nbegin trees;\n{lines}end;\n")
    options = [flag, "--cladeheight", "--outformat", "newick", "--cpus", "1", "-q"]
    subprocess.run([SUMT, *options, "--basename", "peer", source], cwd=tmp_path, check=True)
    theirs = sw.read_trees(tmp_path / f"peer.{flag[2:]}")[0]
    with pytest.warns(sw.SplitwoodWarning, match="outside height_95%_HPD"):
        ours = sw.consensus(trees, method=method, intervals=True)
    assert naive.splits(ours, True) == naive.splits(theirs, True)
    assert naive.edge_supports(ours, True) == pytest.approx(
        naive.edge_supports(theirs, True), abs=1e-3
    )
    edges = naive.edge_lengths(theirs, True)
    tips = [min(clade) for clade in naive.node_clades(ours)]
    heights = [
        sum(length for below, length in edges.items() if tip in below and below < clade)
        for tip, clade in zip(tips, naive.node_clades(ours), strict=True)
    ]
    np.testing.assert_allclose(ours.height_intervals[:, 0], heights, rtol=1e-4, atol=1e-6)

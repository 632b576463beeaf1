"""Time trees, branch support and rogue taxa, against the programs that users have now."""

import re

import numpy as np
import pytest

import splitwood as sw
from tests.support.public_data import DATA, expected, required

pytestmark = required


def names(*keys):
    return lambda row: "-".join(row[key].rpartition("/")[2] for key in keys)


@pytest.mark.filterwarnings("ignore:the tree has .* negative")
@pytest.mark.parametrize("row", expected("timetrees.tsv"), ids=names("file", "method", "heights"))
def test_time_trees(row):
    trees = sw.scan_trees(DATA / row["file"], burnin=int(row["burnin"]))
    tree = sw.timetree(trees, method=row["method"], heights=row["heights"])
    found = {
        "log_credibility": tree.log_credibility,
        "root_height": tree.root_height,
        "root_hpd_low": tree.root_hpd[0],
        "root_hpd_high": tree.root_hpd[1],
        "sum_inner_heights": tree.heights[tree.nodes < 0].sum(),
        "tree_length": np.nansum(tree.lengths),
        "sum_rate_means": np.nansum(tree.annotations["rate"]),
    }
    wanted = {key: float(row[key]) for key in found if row[key] != "NA"}
    assert {key: found[key] for key in wanted} == pytest.approx(wanted, rel=1e-8)


def test_fossil_bears_lie_on_the_branches_that_they_are_ancestral_to():
    trees = sw.scan_trees(DATA / "collections/bears_fbd_revbayes.trees", burnin=0.25)
    with pytest.warns(sw.SplitwoodWarning, match="'Indarctos_punjabiensis' as a sampled ancestor"):
        tree = sw.timetree(trees)
    on_branches = {tree.taxa[taxon] for taxon in tree.nodes[tree.lengths == 0]}
    assert on_branches == {"Kretzoiarctos_beatrix", "Ursavus_primaevus", "Ursavus_brevirhinus"}
    low, high = tree.height_hpds.T
    assert np.all((low - 1e-4 <= tree.heights) & (tree.heights <= high + 1e-4))
    assert np.nanmin(tree.lengths) == 0


@pytest.mark.parametrize("name", ["beast_mcc.tree", "mcmctree_utree.nex"])
def test_a_published_summary_keeps_its_intervals(name):
    path = DATA / "tree-dialects" / name
    pairs = re.findall(r"(?:height_95%_HPD|&95%)=\{([^,]+),([^}]+)\}", path.read_text("utf-8"))
    assert sw.timetree(path).root_hpd == tuple(map(float, pairs[-1]))


@pytest.mark.parametrize("row", expected("branch-support.tsv"), ids=names("file", "column"))
def test_branch_support(row):
    trees = sw.read_trees(DATA / row["file"])
    found = sw.support(trees[-1] if row["tree"] == "last" else DATA / row["tree"], trees)
    printed = {"transfer": 1e-6, "ic": 1e-3}.get(row["column"], 1e-4)
    wanted = [float(value) for value in row["sorted_values"].split(",")]
    assert sorted(getattr(found, row["column"])) == pytest.approx(wanted, abs=0.51 * printed)


@pytest.mark.parametrize("row", expected("rogues.tsv"), ids=names("file"))
def test_rogues(row):
    found = sw.rogues(DATA / row["file"], rooted=False)
    assert found.before == pytest.approx(float(row["before"]), abs=1e-6)
    assert found.after >= float(row["after_at_least"]) - 1e-6
    recomputed = np.nansum(found.tree.supports) / (len(found.tree.taxa) + len(found.taxa) - 3)
    assert found.after == pytest.approx(recomputed)

"""Islands of equally short trees that lie far apart, in published matrices."""

from splitwood.formats.alignments.reading import as_alignment
from splitwood.heuristics.problem import Problem
from splitwood.heuristics.strategies.attempts import attempt
from splitwood.heuristics.support.probes import roam_from
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.moves.constraints import unconstrained
from tests.support import public_data
from tests.support.settings import packed

pytestmark = public_data.required


def test_roaming_from_one_tree_breaks_nearly_every_false_group():
    """TNT's consensus has 84 groups. Without long moves, roaming leaves dozens more."""
    whole = packed(as_alignment(public_data.DATA / "published-analyses/Ni_etal_2013a.tnt"))
    problem = Problem(whole, reduced(whole), unconstrained(whole.taxa), seed=1)
    trees = (attempt(problem, (0, number))[1].candidate for number in range(50))
    tree = next(tree for tree in trees if problem.shown(tree.score) == 12482)
    groups = tree.groups()
    for walk in range(300):
        for tie in roam_from(problem, problem.swapper(walk, shape=tree.shape)):
            if not groups <= tie.groups():
                tree, groups = tie, groups & tie.groups()
        if len(groups) < 90:
            break
    assert 84 <= len(groups) < 90

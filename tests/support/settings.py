"""Random matrices under every criterion, each with a plain judge and a swapper."""

import random

import numpy as np
import pytest

from splitwood.model.trees import Tree
from splitwood.parsimony.characters.packing import pack_characters
from splitwood.parsimony.characters.reduction import reduced
from splitwood.parsimony.characters.weights import in_units
from splitwood.parsimony.kinds import code_characters
from splitwood.parsimony.moves.shapes import decode
from splitwood.parsimony.moves.swapping import Swapper
from splitwood.parsimony.options import CriterionOptions
from tests.support import criteria, naive
from tests.support import parsimony_search as plain

FITCH = {
    "dna": {"sites": 40},
    "binary": {"sites": 25, "states": 2},
    "several blocks": {"sites": 1500},
    "protein": {"sites": 700, "states": 20},
    "64 states": {"sites": 30, "states": 64},
    "weighted and ordered": {"sites": 60, "states": 7, "weighted": True, "ordered": True},
    "nearly identical": {"sites": 20, "change": 0.04},
}
OTHERS = {kind: ({"kinds": kind, "sites": 19}, {"root": 2}) for kind in criteria.KINDS[2:-1]} | {
    "inapplicable": ({"kinds": "inapplicable", "sites": 40}, {"gaps": "inapplicable"}),
    "gaps as a state": ({"kinds": "inapplicable", "sites": 20}, {"gaps": "state"}),
    "implied": ({"kinds": ["unordered", "ordered"], "sites": 150}, {"implied": 3}),
    "implied blocks": ({"kinds": "unordered", "sites": 900, "states": 6}, {"implied": 0.5}),
    "mixed": ({"sites": 27, "weighted": True}, {"gaps": "inapplicable", "root": 1}),
    "mixed and extended": (
        {"sites": 27, "weighted": True},
        {"gaps": "inapplicable", "implied": 2.5, "extended": True},
    ),
}
every_kind = pytest.mark.parametrize("kind", [*FITCH, *OTHERS])
other_kinds = pytest.mark.parametrize("kind", OTHERS)
any_gaps = pytest.mark.filterwarnings(
    "ignore:.*a gap has no place in an order", "ignore:--extended counts each"
)
"""For a test whose random options may draw the warnings about gaps."""


def matrix(seed, taxa, kind, most_sites=10_000):
    """An alignment, the options of its criterion, and its judge."""
    making, options = OTHERS.get(kind, (FITCH.get(kind), {}))
    making = making | {"sites": min(making["sites"], most_sites)}
    if kind in FITCH:
        alignment = plain.random_alignment(seed, taxa, **making)
        return alignment, options, plain.Judge(alignment)
    alignment = criteria.random_alignment(seed, taxa, **making)
    return alignment, options, criteria.Judge(alignment, **options)


def search_options(alignment, options):
    """A criterion's options, as the keywords of ``search``."""
    root = {"outgroup": alignment.taxa[options["root"]]} if "root" in options else {}
    return {name: value for name, value in options.items() if name != "root"} | root


def coded(alignment, root=0, **options):
    return code_characters(alignment, CriterionOptions(**options), root)


def packed(alignment, **options):
    return pack_characters(coded(alignment, **options))


def shape_of(tree, names):
    tree = Tree.from_newick(tree if isinstance(tree, str) else naive.newick(tree))
    rows = np.array([names.index(name) for name in tree.taxa])
    return decode(np.where(tree.nodes < 0, tree.nodes, rows.take(tree.nodes, mode="clip")))


def random_shape(seed, taxa):
    names = naive.names(taxa)
    return shape_of(naive.random_tree(random.Random(seed), names), names)


def setting(seed, taxa, kind, most_sites=10_000):
    """A judge, and a swapper that holds a random tree."""
    alignment, options, judge = matrix(seed, taxa, kind, most_sites)
    swapper = Swapper(reduced(packed(alignment, **options)), np.random.default_rng(seed))
    swapper.load(random_shape(seed, taxa))
    return judge, swapper


def shown(swapper, change=0):
    """Its score, to be compared with a judge's."""
    characters = swapper.characters
    return pytest.approx(
        in_units(swapper.score + characters.constant + change, characters.unit), abs=2e-9
    )


def tree_of(swapper):
    return plain.of_shape(swapper.shape())


def weights_in(layers):
    """The weight of each column, read back from layers of either form."""
    marks = np.ascontiguousarray(layers[..., :8]).view(np.uint8)
    bits = np.unpackbits(marks, axis=2, bitorder="little").astype(int)
    if layers.shape[2] == 8:
        values = 2 ** np.arange(layers.shape[1])[:, None]
    else:
        values = np.repeat(layers[..., 8:].astype(int), 64, axis=2)
    return (bits * values).sum(axis=1).ravel()

"""Plain parsimony for judging searches: Sankoff on nested tuples, and whole neighbourhoods."""

import itertools

import numpy as np

from splitwood.model.alignment import Alignment
from splitwood.parsimony.moves.shapes import encode
from tests.support import criteria, naive

FORBIDDEN = 1e9


def alignment_of(cells, weights=None, ordered=None):
    """An alignment from a (taxa, sites) array of state sets, in which 0 is missing."""
    cells = np.asarray(cells, np.uint64)
    sets, codes = np.unique(np.where(cells == 0, ~np.uint64(0), cells), return_inverse=True)
    sites = cells.shape[1]
    return Alignment(
        tuple(naive.names(len(cells))),
        codes.reshape(cells.shape).astype(np.uint16),
        sets,
        ("?",) * len(sets),
        "standard",
        np.ones(sites) if weights is None else np.asarray(weights, float),
        np.zeros(sites, bool) if ordered is None else np.asarray(ordered),
        np.ones(sites, bool),
    )


def columns(*states, weights=None):
    """An alignment from the states of each character, as a text of digits."""
    return alignment_of(np.transpose([[1 << int(s) for s in c] for c in states]), weights)


def random_alignment(seed, taxa, sites, states=4, weighted=False, ordered=False, change=0.3):
    """Related rows, with missing cells and cells of two neighbouring states."""
    rng = np.random.default_rng(seed)
    rows = [rng.integers(states, size=sites)]
    while len(rows) < taxa:
        parent = rows[rng.integers(len(rows))]
        rows.append(np.where(rng.random(sites) < change, rng.integers(states, size=sites), parent))
    cells = np.uint64(1) << np.array(rows, np.uint64)
    cells |= (cells >> np.uint64(1)) * (rng.random(cells.shape) < 0.08)
    cells *= rng.random(cells.shape) > 0.08
    weights = rng.choice([0, 0.5, 1, 1, 2, 7], sites) if weighted else None
    return alignment_of(cells, weights, rng.random(sites) < 0.4 if ordered else None)


def nested(nodes, taxa):
    """The nested tuples of a postorder code."""
    stack = []
    for code in nodes.tolist():
        stack.append(taxa[code] if code >= 0 else tuple(stack.pop() for _ in range(-code)))
    return stack[0]


def of_shape(shape):
    return nested(encode(shape)[0], naive.names((len(shape) + 6) // 4))


class Judge:
    """Sankoff's algorithm, one node at a time."""

    def __init__(self, alignment):
        sets = alignment.state_sets[alignment.codes]
        known = sets[sets != ~np.uint64(0)]
        states = np.arange(int(known.max(initial=1)).bit_length())
        allowed = sets[..., None] >> states.astype(np.uint64) & np.uint64(1)
        self.tips = dict(zip(alignment.taxa, np.where(allowed, 0, FORBIDDEN), strict=True))
        apart = np.abs(states[:, None] - states)
        self.steps = np.where(alignment.ordered[:, None, None], apart, apart > 0)
        self.weights = alignment.weights
        self.above = {}

    def costs(self, tree):
        if isinstance(tree, str):
            return self.tips[tree]
        for child in tree:
            if child not in self.above:
                self.above[child] = (self.costs(child)[:, None, :] + self.steps).min(axis=2)
        return sum(self.above[child] for child in tree)

    def length(self, tree):
        return self.costs(tree).min(axis=1) @ self.weights

    score = length

    def collapsed(self, tree):
        """The splits whose edges cannot be contracted for free."""
        every = naive.splits(tree)
        kept = [s for s in every if self.length(without(tree, s)) > self.length(tree)]
        return frozenset(kept)


def without(tree, split):
    """A tree with a root of three children, with the edge of ``split`` contracted."""
    sides = (split, naive.tips(tree) - split)

    def parts(node):
        if isinstance(node, str):
            return (node,)
        children = tuple(itertools.chain.from_iterable(map(parts, node)))
        return children if naive.tips(node) in sides else (children,)

    return parts(tree)[0]


def insertions(tree, subtree):
    """``subtree`` joined to each edge of a rooted binary tree, and above its root."""
    yield (tree, subtree)
    if not isinstance(tree, str):
        left, right = tree
        yield from ((grown, right) for grown in insertions(left, subtree))
        yield from ((left, grown) for grown in insertions(right, subtree))


def all_trees(taxa):
    """Every unrooted binary tree."""
    trees = [taxa[1]]
    for taxon in taxa[2:]:
        trees = [grown for tree in trees for grown in insertions(tree, taxon)]
    return [(taxa[0], *tree) for tree in trees]


def rootings(tree):
    """A rooted binary tree, rooted on each of its edges."""
    yield tree
    pending = [] if isinstance(tree, str) else [tree, tree[::-1]]
    while pending:
        node, rest = pending.pop()
        if not isinstance(node, str):
            for child, sibling in (node, node[::-1]):
                yield child, (sibling, rest)
                pending.append((child, (sibling, rest)))


def tbr_neighbours(tree):
    """Every reconnection of every bisection of a tree whose root has three children."""
    for one, other in rootings((tree[0], tree[1:])):
        yield from itertools.product(rootings(one), rootings(other))


def interchanges(tree, split):
    """The two other resolutions of the edge of ``split``."""
    kept = naive.splits(tree) - {split}
    sides = (split, naive.tips(tree) - split)
    (a, b), (c, d) = next(p for p in rootings((tree[0], tree[1:])) if naive.tips(p[0]) in sides)
    others = [(a, c, (b, d)), (a, d, (b, c))]
    assert all(kept < naive.splits(other) for other in others)
    return others


def supported_splits(judge, tree):
    """The splits that some character needs: it has more steps if the edge is contracted.

    A character with inapplicable states has no steps there, and must have more in another
    resolution.
    """
    if isinstance(judge, Judge):
        return judge.collapsed(tree)
    counted = [site for site, weight in enumerate(judge.weights) if weight]
    steps = judge.steps(tree)

    def is_needed(split):
        root = judge.roots[0]
        loose = judge.sankoff.cost(criteria.rooted_on(without(tree, split), root))
        tight = judge.sankoff.cost(criteria.rooted_on(tree, root))
        others = [judge.steps(other) for other in interchanges(tree, split)]
        return any(
            max(other[site] for other in others) > steps[site]
            if site in judge.gapped
            else loose[site] > tight[site]
            for site in counted
        )

    return frozenset(filter(is_needed, naive.splits(tree)))

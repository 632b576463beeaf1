"""Trees as nested tuples and splits as sets: the plain reference for every fast routine.

A tree is a name, or a tuple of trees.
"""

import random

import numpy as np


def names(count):
    return [f"t{i}" for i in range(count)]


def random_tree(rng: random.Random, taxa, polytomies=0.0):
    """Join random subtrees until one is left. Each join takes more with chance ``polytomies``."""
    pool = list(taxa)
    while len(pool) > 1:
        size = 2
        while size < len(pool) and rng.random() < polytomies:
            size += 1
        pool.append(tuple(pool.pop(rng.randrange(len(pool))) for _ in range(size)))
    return pool[0]


def related_trees(rng, taxa, count, swaps=2, polytomies=0.0):
    """Copies of one tree with a few taxa swapped, so that splits range from rare to universal."""
    base = random_tree(rng, taxa, polytomies)
    trees = []
    for _ in range(count):
        order = list(taxa)
        for _ in range(rng.randint(0, swaps)):
            i, j = (int(len(order) * rng.random() ** 3) for _ in range(2))
            order[i], order[j] = order[j], order[i]
        trees.append(renamed(base, dict(zip(taxa, order, strict=True))))
    return trees


def renamed(tree, new_name):
    return new_name[tree] if isinstance(tree, str) else tuple(renamed(c, new_name) for c in tree)


def rerooted(rng, tree):
    """The same unrooted tree, with another root and its children in another order."""
    for _ in range(rng.randrange(6)):
        inner = [i for i, child in enumerate(tree) if not isinstance(child, str)]
        if inner:
            i = rng.choice(inner)
            rest = tree[:i] + tree[i + 1 :]
            tree = (*tree[i], rest if len(rest) > 1 else rest[0])
    return shuffled(rng, tree)


def shuffled(rng, tree):
    if isinstance(tree, str):
        return tree
    return tuple(shuffled(rng, child) for child in rng.sample(tree, len(tree)))


def newick(tree, length=None):
    """Newick text. ``length`` is called for the length of each edge."""

    def text(node):
        body = node if isinstance(node, str) else f"({','.join(map(text, node))})"
        return body if length is None or node is tree else f"{body}:{length()!r}"

    return text(tree) + ";"


def tips(tree):
    return frozenset([tree]) if isinstance(tree, str) else frozenset().union(*map(tips, tree))


def clades(tree):
    """The taxa below each node."""
    if isinstance(tree, str):
        return [tips(tree)]
    return [clade for child in tree for clade in clades(child)] + [tips(tree)]


def side(clade, taxa, rooted=False):
    """How a split is named: the clade, or if unrooted its side without the least taxon."""
    return taxa - clade if not rooted and min(taxa) in clade else clade


def splits(tree, rooted=False, within=None):
    """The non-trivial splits of a nested tuple or of a ``Tree``, restricted to ``within``."""
    every = clades(tree) if isinstance(tree, str | tuple) else node_clades(tree)
    taxa = every[-1] & within if within is not None else every[-1]
    largest = len(taxa) - (1 if rooted else 2)
    return {side(c & taxa, taxa, rooted) for c in every if 2 <= len(c & taxa) <= largest}


def node_clades(tree):
    """The taxa below each node of a ``Tree``."""
    stack, found = [], []
    for code in tree.nodes.tolist():
        below = [stack.pop() for _ in range(-code)] if code < 0 else [{tree.taxa[code]}]
        stack.append(frozenset().union(*below))
        found.append(stack[-1])
    assert len(stack) == 1
    return found


def edge_lengths(tree, rooted=False, within=None):
    """The length of every split of a ``Tree``, tips included."""
    every = node_clades(tree)
    taxa = every[-1] & within if within is not None else every[-1]
    lengths = {}
    for clade, length in zip(every[:-1], tree.lengths[:-1], strict=True):
        if 0 < len(clade & taxa) < len(taxa):
            key = side(clade & taxa, taxa, rooted)
            lengths[key] = lengths.get(key, 0.0) + length
    return lengths


def edge_supports(tree, rooted=False):
    """The support of each split of a ``Tree`` that has one."""
    every = node_clades(tree)
    pairs = zip(every[:-1], tree.supports[:-1], strict=True)
    return {side(clade, every[-1], rooted): value for clade, value in pairs if not np.isnan(value)}


def symmetric_matrix(rows, columns, rooted=False):
    left, right = ([splits(tree, rooted) for tree in trees] for trees in (rows, columns))
    return np.array([[len(a ^ b) for b in right] for a in left])

"""Collections with a known structure."""

import random

from tests.support import naive


def islands(sizes, taxa=30, seed=0, swaps=2, polytomies=0.0):
    """Nested-tuple trees around one unrelated tree for each size."""
    rng, names = random.Random(seed), naive.names(taxa)
    return [t for size in sizes for t in naive.related_trees(rng, names, size, swaps, polytomies)]


def texts(trees):
    return [naive.newick(tree) for tree in trees]


def lines(trees, scores=None):
    """The text of a file, with scores as a search writes them."""
    notes = [""] * len(trees) if scores is None else [f"[&score={score}]" for score in scores]
    return "".join(f"{note}{text}\n" for note, text in zip(notes, texts(trees), strict=True))

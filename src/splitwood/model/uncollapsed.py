"""Mark the binary trees of a search, so that a summary of them can say what they are."""

from __future__ import annotations

from dataclasses import fields

from splitwood.model.trees import TreeSet


class UncollapsedTrees(TreeSet):
    """Binary trees in which some branch has no support, and so is one choice among equals.

    Slices and selections of them keep this class.
    """


def uncollapsed(trees: TreeSet) -> UncollapsedTrees:
    """The same trees, with the mark."""
    return UncollapsedTrees(**{field.name: getattr(trees, field.name) for field in fields(trees)})

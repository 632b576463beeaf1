"""Warn where a summary may not mean what it seems to, or where its table will be huge."""

from __future__ import annotations

from splitwood.formats.sides import Sides
from splitwood.formats.trees.partial import warn_of_partial
from splitwood.formats.trees.uncollapsed import warn_of_uncollapsed
from splitwood.model.streams import Trees, warn_of_root_marks, warn_of_unrooted_marks
from splitwood.model.trees import Tree
from splitwood.runtime.errors import ResourceError, counted, listing, warn
from splitwood.runtime.memory import available_memory
from splitwood.runtime.output import size_text

LONG_TABLE = 200_000_000  # bytes
_POINTER = 8  # bytes, for a name in a tuple


def warn_of_input(trees: Trees, rooted: bool | None) -> bool:
    """Call it after the first pass, with ``rooted`` as the caller gave it.

    Returns whether the trees are those of a search, with arbitrary groups.
    """
    if rooted is None and not trees.rooted:
        warn_of_root_marks(trees)
    elif rooted is None or rooted:
        warn_of_unrooted_marks(trees)
    warn_of_partial(trees)
    return warn_of_uncollapsed(trees)


def warn_of_lost_names(given: Tree) -> None:
    """For a tree that is written with new supports as its labels."""
    captions = () if given.captions is None else given.captions[given.nodes < 0]
    if names := [text for text in captions if any(map(str.isalpha, text))]:
        warn(f"the labels {listing(names, 3)} of the given tree's inner nodes are left out")


def warn_of_long_table(sides: Sides, remedy: str) -> None:
    """A table names each split by its taxa, so that of a deep tree grows as their square."""
    if (size := _text_bytes(sides)) > LONG_TABLE:
        warn(
            f"the names of the taxa in these {counted(len(sides.runs), 'split')} take about "
            f"{size_text(size)} to write. {remedy}"
        )


def require_room_for_names(sides: Sides) -> None:
    """Refuse to list the names of all these splits if memory cannot hold them."""
    size = max(_text_bytes(sides), _POINTER * int(sides.sizes.sum()))
    if size > LONG_TABLE and size > (free := available_memory()):
        raise ResourceError(
            f"the names of the taxa in these {counted(len(sides.runs), 'split')} need "
            f"{size_text(size)}, and {size_text(free)} is free. The command line writes the table "
            "without holding it."
        )


def _text_bytes(sides: Sides) -> int:
    each = sum(map(len, sides.taxa)) / len(sides.taxa) + len(",")
    return int(each * sides.sizes.sum())

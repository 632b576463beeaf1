"""Which row of an alignment each tip of a tree is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from splitwood.model.alignment import Alignment
from splitwood.model.taxa import find_taxa
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.errors import warn


def rows_of(tips: Sequence[str], alignment: Alignment) -> Int32s:
    """The row of each tip, or −1.

    Tips are names, or aliases, or failing both the numbers that TNT gives to the rows.
    """
    by_name, by_alias = find_taxa(tips, alignment.taxa), find_taxa(tips, alignment.aliases)
    rows = by_alias if np.sum(by_alias >= 0) > np.sum(by_name >= 0) else by_name
    if rows.max() >= 0:
        return rows
    numbered = find_taxa(tips, [str(row) for row in range(len(alignment.taxa))])
    if numbered.min() != 0:
        return rows
    if alignment.file_format != "tnt":
        warn(f"the tips are numbers, and are taken as in TNT: the rows of {alignment.name}, from 0")
    return numbered

"""From an alignment and a user's options to what the search and the scoring of trees start from."""

from __future__ import annotations

import numpy as np

from splitwood.formats.lists import Names, read_names
from splitwood.model.alignment import Alignment
from splitwood.model.rooting import outgroup_mask
from splitwood.model.taxa import find_taxa
from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.kinds import code_characters
from splitwood.parsimony.options import CriterionOptions
from splitwood.runtime.arrays import Int32s


def coding_of(alignment: Alignment, options: CriterionOptions) -> Coding:
    """How each character is costed, with the root on the first taxon of the outgroup.

    The alignment is one that ``as_alignment`` has returned, so ``ignore_assumptions`` has acted.
    """
    root = int(outgroup_rows(options.outgroup, alignment)[0])
    return code_characters(alignment, options, root)


def outgroup_rows(outgroup: Names | None, alignment: Alignment) -> Int32s:
    """The rows to root on: those of :func:`chosen_outgroup`, or else the first."""
    rows = chosen_outgroup(outgroup, alignment)
    return np.zeros(1, np.int32) if rows is None else rows


def chosen_outgroup(outgroup: Names | None, alignment: Alignment) -> Int32s | None:
    """The rows that ``--outgroup`` names, in its order; None if no outgroup was chosen."""
    if outgroup is None:
        return None
    is_one = isinstance(outgroup, str) and find_taxa([outgroup], alignment.taxa)[0] >= 0
    names = (str(outgroup),) if is_one else read_names(outgroup, "--outgroup")
    outgroup_mask(names, alignment.taxa)
    return find_taxa(names, alignment.taxa)

"""Aligned characters, with the assumptions that their file declares."""

from __future__ import annotations

from dataclasses import dataclass

from splitwood.runtime.arrays import Array, Bools, Floats, Words
from splitwood.runtime.errors import counted


@dataclass(frozen=True, eq=False, repr=False)
class Alignment:
    """A matrix of taxa by characters. Get it from :func:`read_alignment`.

    A cell holds a small code, which stands for a set of states: ``state_sets[codes[taxon, site]]``
    has bit ``s`` set where state ``s`` is possible. Missing data has all 64 bits set, and a gap
    has none. For an ordered character, a state's number is its place in the order.

    Attributes:
        taxa: The names, in the order of the file.
        codes: (taxa, sites), of ``uint8``, or ``uint16`` where there are many different sets.
        state_sets: (codes,) the states that each code allows.
        symbols: (codes,) each code as it is written, such as ``A``, ``R`` or ``{01}``.
        datatype: ``dna``, ``rna``, ``protein``, ``standard`` or ``mixed``.
        weights: (sites,) the declared weights.
        ordered: (sites,) which characters are declared ordered.
        included: (sites,) which characters are not declared excluded.
        name: What messages call it: the name of its file.
    """

    taxa: tuple[str, ...]
    codes: Array
    state_sets: Words
    symbols: tuple[str, ...]
    datatype: str
    weights: Floats
    ordered: Bools
    included: Bools
    name: str = "the alignment"

    @property
    def sites(self) -> int:
        """The number of characters, excluded ones too."""
        return self.codes.shape[1]

    def __repr__(self) -> str:
        taxa = counted(len(self.taxa), "taxon", "taxa")
        return f"<Alignment: {taxa}, {counted(self.sites, 'site')}, {self.datatype}>"

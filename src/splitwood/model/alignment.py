"""Aligned characters, with the assumptions that their file declares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from splitwood.model.taxa import find_taxa
from splitwood.runtime.arrays import Array, Bools, Floats, Words
from splitwood.runtime.errors import InputError, OptionError, counted, listing

DATATYPES = ("dna", "rna", "protein", "standard")

_INTERNAL = {"internal": True}


@dataclass(frozen=True, eq=False, repr=False)
class Alignment:
    """A matrix of taxa by characters. Get it from :func:`read_alignment`.

    Attributes:
        taxa: The names, in the order of the file.
        datatype: ``dna``, ``rna``, ``protein``, ``standard`` or ``mixed``.
        weights: (sites,) the declared weights.
        ordered: (sites,) which characters are declared ordered.
        included: (sites,) which characters are not declared excluded.

    The other fields are internal. A cell holds a small code, which stands for a set of states:
    ``state_sets[codes[taxon, site]]`` has bit ``s`` set where state ``s`` is possible. Missing data
    has all 64 bits set, and a gap has none. An ordered state's number is its place in the order.
    """

    taxa: tuple[str, ...]
    codes: Array = field(metadata=_INTERNAL)  # (taxa, sites) uint8, or uint16 for many sets
    state_sets: Words = field(metadata=_INTERNAL)  # (codes,)
    symbols: tuple[str, ...] = field(metadata=_INTERNAL)  # (codes,) such as A, R or {01}
    datatype: str
    weights: Floats
    ordered: Bools
    included: Bools
    name: str = "the alignment"  # for messages
    # What else trees may call the taxa, such as whole FASTA headers.
    aliases: tuple[str, ...] = field(default=(), metadata=_INTERNAL)
    file_format: str = field(default="", metadata=_INTERNAL)
    # Why it can be analysed only if its assumptions are ignored.
    refusal: str = field(default="", metadata=_INTERNAL)

    @property
    def sites(self) -> int:
        """The number of characters, excluded ones too."""
        return self.codes.shape[1]

    def subset(self, taxa: Sequence[str] | Sequence[int] | Array) -> Alignment:
        """The rows of some taxa, given by names, by positions or by a mask, in that order."""
        chosen = np.asarray(taxa)
        if chosen.dtype == object:  # such as a column of pandas
            chosen = np.asarray(chosen.tolist())
        if chosen.ndim != 1 or not len(chosen) or (chosen.dtype == bool and not chosen.any()):
            raise OptionError("a subset needs a list of at least one taxon")
        if chosen.dtype.kind == "U":
            names, chosen = chosen, find_taxa(chosen.tolist(), self.taxa)
            if chosen.min() < 0:
                raise InputError(f"{self.name} has no taxon {listing(names[chosen < 0])}")
        try:
            rows = np.arange(len(self.taxa))[chosen].tolist()
        except IndexError:
            count = counted(len(self.taxa), "taxon", "taxa")
            raise OptionError(f"a subset needs names, positions or a mask of the {count}") from None
        if len(set(rows)) < len(rows):
            raise OptionError("a subset cannot have a taxon twice")
        return replace(
            self,
            taxa=tuple(self.taxa[row] for row in rows),
            codes=self.codes[rows],
            aliases=tuple(self.aliases[row] for row in rows) if self.aliases else (),
        )

    def sequences(self) -> dict[str, str]:
        """Each taxon's row as text, with ``?`` for missing data and ``-`` for a gap."""
        spelling = dict(enumerate(self.symbols))
        rows = (
            row.astype("<u4").tobytes().decode("utf-32-le", "surrogatepass") for row in self.codes
        )
        return {name: row.translate(spelling) for name, row in zip(self.taxa, rows, strict=True)}

    def to_fasta(self) -> str:
        """All the sites as FASTA, with underscores for the blanks in names."""
        records = self.sequences().items()
        return "".join(f">{name.replace(' ', '_')}\n{row}\n" for name, row in records)

    def describe(self) -> str:
        """Its size and type, and the assumptions that apply, for a summary line."""
        counts = {
            "ordered": self.ordered & self.included,
            "weighted": (self.weights != 1) & self.included,
            "excluded": ~self.included,
        }
        notes = ", ".join(f"{mask.sum():,} {what}" for what, mask in counts.items() if mask.any())
        taxa, sites = (
            counted(len(self.taxa), "taxon", "taxa"),
            counted(self.sites, f"{self.datatype} site"),
        )
        return f"{taxa} and {sites}" + (f" ({notes})" if notes else "")

    def __repr__(self) -> str:
        taxa = counted(len(self.taxa), "taxon", "taxa")
        return f"<Alignment: {taxa}, {counted(self.sites, 'site')}, {self.datatype}>"

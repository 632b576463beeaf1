"""The substitutions of a VCF file as an alignment, with a site for each position that it lists."""

from __future__ import annotations

import numpy as np

from splitwood.formats.alignments.alphabets import WITH_GAP, Alphabet, Notation
from splitwood.formats.alignments.character_options import CharacterOptions
from splitwood.formats.alignments.encoding import plain_alignment, with_names
from splitwood.formats.alignments.matrix_file import MatrixFile
from splitwood.formats.alignments.rows import MatrixRows, error_at
from splitwood.formats.genomes.vcf import UNCALLED, Variant, VcfReader
from splitwood.model.alignment import GAP, MISSING, Alignment
from splitwood.runtime.arrays import Array
from splitwood.runtime.errors import InputError, OptionError, counted, warn

_DNA = Alphabet("dna", Notation())
_LETTERS = frozenset("ACGTRYSWKMBDHVN")
_DELETED = "*"  # by a deletion that starts before this position
_UNSPECIFIED = ("<*>", "<NON_REF>")

# A cell is a byte: a bit for each base, and one for the gap. With none, it is missing.
_BASES, _GAP_BIT, _UNKNOWN = 0b1111, 0b10000, 0


def read_vcf(file: MatrixFile, options: CharacterOptions) -> Alignment:
    if options.datatype not in (None, "dna"):
        raise OptionError(f"--datatype cannot apply to {file.name}: a VCF file holds DNA")
    reader = VcfReader(file.source)
    samples = reader.samples
    MatrixRows(
        file.name, samples, ["?"] * len(samples), [reader.header_line] * len(samples)
    ).check()
    sites = _Sites(file.name)
    for variant in reader:
        sites.add(variant)
    if not sites.columns:
        raise InputError(f"{file.name}: the VCF file has no substitutions")
    sites.warn_of_unused()

    present = np.zeros(2 * _GAP_BIT, bool)
    for column in sites.columns.values():
        present[column] = True
    sets = [_state_set(cell) for cell in np.flatnonzero(present).tolist()]
    book = {(_DNA.spell(bits), bits): code for code, bits in enumerate(sets)}
    code_of = (np.cumsum(present) - 1).astype(np.uint8)
    names = list(sites.columns)
    codes = np.empty((len(samples), len(names)), np.uint8)
    for site, name in enumerate(names):
        codes[:, site] = code_of[sites.columns.pop(name)]
    alignment = plain_alignment(samples, codes, book, "dna", file.name, _DNA.states)
    return with_names(alignment, dict(enumerate(names)), {})


class _Sites:
    """The cells at each position so far, and the lines of the records that need a warning."""

    def __init__(self, file: str) -> None:
        self._file = file
        self.columns: dict[str, Array] = {}  # by chromosome:position
        self._reference: dict[str, str] = {}
        self._indels: list[int] = []
        self._failed: list[int] = []

    def add(self, variant: Variant) -> None:
        reference, *others = variant.alleles
        if not reference or not _LETTERS.issuperset(reference):
            cause = f"the reference allele {reference[:40]!r} is not DNA"
            raise error_at(self._file, variant.line, cause)
        others = [allele for allele in others if allele not in (_DELETED, *_UNSPECIFIED)]
        substitutions = [allele for allele in others if _is_substitution(allele, reference)]
        if len(substitutions) < len(others):
            self._indels.append(variant.line)
        offsets = [
            offset
            for offset, base in enumerate(reference)
            if any(allele[offset] != base for allele in substitutions)
        ]
        if not others:
            offsets = [0]
        if offsets and not variant.passed:
            self._failed.append(variant.line)
        for offset in offsets:
            self._add_site(variant, offset)

    def _add_site(self, variant: Variant, offset: int) -> None:
        reference = variant.alleles[0]
        cells = [_cell(allele, reference, offset) for allele in variant.alleles]
        table = np.array([_union(genotype, cells) for genotype in variant.genotypes], np.uint8)
        column = table[variant.genotype_of]
        name = f"{variant.chromosome}:{variant.position + offset}"
        if self._reference.setdefault(name, reference[offset]) != reference[offset]:
            cause = f"an earlier record has another reference base at {name}"
            raise error_at(self._file, variant.line, cause)
        if name in self.columns:
            column = _merged(self.columns[name], column, cells[0])
        self.columns[name] = column

    def warn_of_unused(self) -> None:
        if self._indels:
            warn(
                f"{self._file}: only substitutions are read, so the insertions, deletions or other "
                f"alleles of {counted(len(self._indels), 'record')} are left out, first on line "
                f"{self._indels[0]}"
            )
        if self._failed:
            warn(
                f"{self._file}: the sites include {counted(len(self._failed), 'record')} whose "
                f"FILTER is not PASS, first on line {self._failed[0]}. To leave them out, run "
                "bcftools view -f .,PASS"
            )


def _is_substitution(allele: str, reference: str) -> bool:
    return len(allele) == len(reference) and _LETTERS.issuperset(allele)


def _cell(allele: str, reference: str, offset: int) -> int:
    if allele == _DELETED:
        return _GAP_BIT
    if _is_substitution(allele, reference):
        return _DNA.set_of(allele[offset]) or _UNKNOWN
    return _UNKNOWN


def _union(genotype: tuple[int, ...], cells: list[int]) -> int:
    """A genotype may have any of its alleles, and so anything if one of them is unknown."""
    union = 0
    for allele in genotype:
        if allele == UNCALLED or cells[allele] == _UNKNOWN:
            return _UNKNOWN
        union |= cells[allele]
    return union


def _merged(one: Array, other: Array, reference: int) -> Array:
    """Two records of one position. In each, the reference means only 'not this alternative'."""
    alternatives = (one | other) & np.uint8(~reference & 0xFF)
    has_reference = one & other & np.uint8(reference)
    has_reference[np.bitwise_count(alternatives) > 1] = 0
    merged: Array = alternatives | has_reference
    return merged


def _state_set(cell: int) -> int:
    if cell == _UNKNOWN:
        return MISSING
    if cell == _GAP_BIT:
        return GAP
    return cell & _BASES | WITH_GAP if cell & _GAP_BIT else cell

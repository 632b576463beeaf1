"""VCF, read a record at a time. Only the alleles and each sample's genotype (``GT``) are used."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from splitwood.formats.sources import Source, decode
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.errors import InputError, counted

UNCALLED = -1

_FIXED_COLUMNS = 9
_PIECE = 1 << 20
_AFTER_GENOTYPE = re.compile(rb":[^\t]*")
_ALLELES = re.compile(rb"[/|]")


class Variant(NamedTuple):
    line: int
    chromosome: str
    position: int
    alleles: tuple[str, ...]  # that of the reference first
    passed: bool  # whether it failed no filter
    genotypes: tuple[tuple[int, ...], ...]  # the distinct ones, as numbers of alleles or UNCALLED
    genotype_of: Int32s  # (samples,)


class VcfReader:
    """The names of the samples, and then the records."""

    def __init__(self, source: Source) -> None:
        self._file, self._lines = source.name, _lines(source)
        self.samples, self.header_line = self._header()

    def __iter__(self) -> Iterator[Variant]:
        for number, line in self._lines:
            if line.startswith(b"#"):
                raise self._error(number, "a second header starts here; give one file at a time")
            yield self._variant(number, line)

    def _header(self) -> tuple[list[str], int]:
        for number, line in self._lines:
            if line.upper().startswith(b"#CHROM"):
                names = decode(_with_tabs(line)).split("\t")[_FIXED_COLUMNS:]
                if not names:
                    raise self._error(number, "the VCF file lists variants, but has no samples")
                return [name.strip() for name in names], number
            if not line.startswith(b"#"):
                raise self._error(number, "a record comes before the line that starts with #CHROM")
        raise InputError(f"{self._file}: the VCF file has no line that starts with #CHROM")

    def _variant(self, number: int, line: bytes) -> Variant:
        line = _with_tabs(line)
        columns, wanted = line.count(b"\t") + 1, _FIXED_COLUMNS + len(self.samples)
        if columns != wanted:
            cause = f"the record has {counted(columns, 'column')}, and the header has {wanted:,}"
            raise self._error(number, cause)
        *fixed, samples = line.split(b"\t", _FIXED_COLUMNS)
        chromosome, position, _, reference, others, _, filters, _, keys = map(decode, fixed)
        if not position.isdecimal() or len(position) > 18:
            raise self._error(number, f"the position {position[:40]!r} is not a number")
        if keys.partition(":")[0] != "GT":
            raise self._error(number, "the record has no genotypes: its FORMAT must start with GT")
        alleles = [reference] if others == "." else [reference, *others.split(",")]
        calls = _AFTER_GENOTYPE.sub(b"", samples).split(b"\t")
        index = {call: at for at, call in enumerate(dict.fromkeys(calls))}
        genotypes = []
        for call in index:
            genotype = _genotype(call, len(alleles))
            if genotype is None:
                raise self._error(
                    number,
                    f"'{self.samples[calls.index(call)]}' has the genotype {decode(call[:40])!r}, "
                    f"and the record's alleles are 0 to {len(alleles) - 1}",
                )
            genotypes.append(genotype)
        return Variant(
            line=number,
            chromosome=chromosome,
            position=int(position),
            alleles=tuple(allele.upper() for allele in alleles),
            passed=filters in (".", "PASS"),
            genotypes=tuple(genotypes),
            genotype_of=np.fromiter(map(index.__getitem__, calls), np.int32, len(calls)),
        )

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self._file}, line {line}: {cause}")


def _genotype(call: bytes, alleles: int) -> tuple[int, ...] | None:
    """The alleles of a call such as ``1``, ``0/1`` or ``.|.``; None if it is no such call."""
    numbers = []
    for allele in _ALLELES.split(call.strip().lstrip(b"/|")):
        if allele == b".":
            numbers.append(UNCALLED)
        elif allele.isdigit() and len(allele) < 10 and int(allele) < alleles:
            numbers.append(int(allele))
        else:
            return None
    return tuple(numbers)


def _with_tabs(line: bytes) -> bytes:
    """An editor may have turned the tabs into blanks."""
    return line if b"\t" in line else b"\t".join(line.split())


def _lines(source: Source) -> Iterator[tuple[int, bytes]]:
    """The lines that are not blank, with their numbers."""
    number, unfinished = 0, b""
    with source.open() as read:
        while True:
            piece = read(_PIECE)
            lines = (unfinished + piece).splitlines(keepends=True)
            unfinished = lines.pop() if piece else b""
            for line in lines:
                number += 1
                if text := line.removeprefix(codecs.BOM_UTF8).strip(b" \t\r\n\x1a"):
                    yield number, text
            if not piece:
                return

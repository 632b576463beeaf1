"""The formats in which matrices are read, and how a file's format is recognised."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from splitwood.formats.alignments import mega, nexml, phylip, plain, spreadsheets, variants
from splitwood.formats.alignments.character_options import CharacterOptions
from splitwood.formats.alignments.matrix_file import MatrixFile
from splitwood.formats.alignments.nexus import reading as nexus
from splitwood.formats.alignments.rows import brief
from splitwood.formats.alignments.tnt import reading as tnt
from splitwood.formats.foreign import foreign_format
from splitwood.model.alignment import Alignment
from splitwood.runtime.errors import InputError


class MatrixFormat(NamedTuple):
    title: str  # as messages name it
    recognises: Callable[[MatrixFile], bool]
    read: Callable[[MatrixFile, CharacterOptions], Alignment]


# These have a signature. The first two come first because they do not need the whole text.
_SIGNED = {
    "workbook": MatrixFormat("Excel", spreadsheets.is_workbook, spreadsheets.read_workbook),
    "vcf": MatrixFormat("VCF", variants.is_vcf, variants.read_vcf),
    "mega": MatrixFormat("MEGA", mega.is_mega, mega.read_mega),
    "nexml": MatrixFormat("NeXML", nexml.is_nexml, nexml.read_nexml),
    "stockholm": MatrixFormat("Stockholm", plain.is_stockholm, plain.read_stockholm),
    "pir": MatrixFormat("PIR", plain.is_pir, plain.read_pir),
}
# Other kinds of file could pass for these, and are ruled out first. The order matters.
_UNSIGNED = {
    "fasta": MatrixFormat("FASTA", plain.is_fasta, plain.read_fasta),
    "phylip": MatrixFormat("PHYLIP", phylip.is_phylip, phylip.read_phylip),
    "tnt": MatrixFormat("TNT", tnt.is_tnt, tnt.read_tnt),
    "nexus": MatrixFormat("NEXUS", nexus.is_nexus, nexus.read_nexus),
    "clustal": MatrixFormat("Clustal", plain.is_clustal, plain.read_clustal),
    "table": MatrixFormat("CSV", spreadsheets.is_delimited, spreadsheets.read_delimited),
}
FORMATS = _UNSIGNED | _SIGNED

_COUNTED_TREES = re.compile(r"[\s0-9]*+(?:\[[^\]]*+\]\s*+)*+\([^;,]*+,[^;)]*+\)[^;]*+;")


def format_of(file: MatrixFile) -> str:
    """The key in ``FORMATS`` of a file's format. Any other file is refused, by name if possible."""
    for key, one in _SIGNED.items():
        if one.recognises(file):
            return key
    *titles, last = (one.title for one in FORMATS.values())
    known = f"{', '.join(titles)} or {last}"
    if not file.first_line:
        raise InputError(f"{file.name}: the file is empty")
    if foreign := foreign_format(file.text) or foreign_format(file.start):
        raise InputError(f"{file.name}: the file is {foreign}. Matrices are read from {known}")
    if _COUNTED_TREES.match(file.text):
        raise InputError(f"{file.name}: the file looks like trees, not an alignment")
    for key, one in _UNSIGNED.items():
        if one.recognises(file):
            return key
    verdict = f"is not {known}"
    if file.first_line.startswith(("(", "tread")):
        verdict = "looks like trees, not an alignment"
    raise InputError(f"{file.name}: the file {verdict}; it starts with {brief(file.first_line)}")

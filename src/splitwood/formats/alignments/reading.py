"""Read an alignment, in whichever format it is."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from splitwood.formats.alignments import phylip, plain
from splitwood.formats.alignments.alphabets import Coding
from splitwood.formats.alignments.character_options import DATATYPES, CharacterOptions
from splitwood.formats.alignments.declarations import Unfollowed, UnsupportedError, warn_of_commands
from splitwood.formats.alignments.diagnosis import explained
from splitwood.formats.alignments.encoding import encode
from splitwood.formats.alignments.nexus.reading import read_nexus
from splitwood.formats.alignments.options import (
    with_options,
    with_ranges_filled,
    without_assumptions,
)
from splitwood.formats.alignments.rows import RowError, Rows, brief
from splitwood.formats.alignments.tnt.commands import XREAD
from splitwood.formats.alignments.tnt.reading import read_tnt
from splitwood.formats.foreign import foreign_format
from splitwood.formats.lists import CharacterList, Names
from splitwood.formats.sources import Source, SourceLike
from splitwood.model.alignment import Alignment
from splitwood.runtime.errors import InputError, OptionError, require_choice, warn

AlignmentLike: TypeAlias = Alignment | SourceLike

_plain = partial(Coding, respect_case=True)  # so that standard data can have 62 states

_PLAIN_FORMATS = {  # each with its reader, and its marks for a gap
    "stockholm": (plain.read_stockholm, "-.~_"),
    "clustal": (plain.read_clustal, "-.~"),
    "pir": (plain.read_pir, "-.~/"),
}
_COUNTED_TREES = re.compile(r"[\s0-9]*+(?:\[[^\]]*+\]\s*+)*+\([^;,]*+,[^;)]*+\)[^;]*+;")
_FIRST_LINE = re.compile(r"\s*(.*)")
_FORMATS = "FASTA, PHYLIP, NEXUS, TNT, Clustal, Stockholm or PIR"
_FASTA = re.compile(r"(?:\s*+[;#].*+)*+\s*+>")
_NEXUS = re.compile(r"^\s?#nexus|\bbegin\s+(?:data|characters)\s*;", re.I | re.M)


def read_alignment(
    source: SourceLike,
    *,
    datatype: str | None = None,
    ignore_assumptions: bool = False,
    ordered: CharacterList | None = None,
    unordered: CharacterList | None = None,
    exclude_characters: CharacterList | None = None,
    exclude_taxa: Names | None = None,
    skipped_states: str | None = None,
    costs: SourceLike | None = None,
    tnt_weights: str | None = None,
) -> Alignment:
    """Read a FASTA, PHYLIP, NEXUS, TNT, Clustal, Stockholm or PIR file, known by its content.

    Args:
        source: A path, ``-`` for standard input, or an open file. It may be compressed.
        datatype: ``dna``, ``rna``, ``protein`` or ``standard``. By default, what the file declares,
            or else what its symbols show.
        ignore_assumptions: Do not read the orderings, weights and exclusions that the file
            declares. If some are not supported, such as state trees, none is read in any case,
            and an analysis refuses the alignment unless it is told to ignore them.
        ordered, unordered, exclude_characters: Characters, numbered from 1, as in ``"1-5,9"``,
            ``"all"`` or ``[1, 9]``. They apply after the file's own declarations.
        exclude_taxa: Names to leave out: a list, a text with commas, or ``"@FILE"``.
        skipped_states: Whether ``{02}`` in an ordered character is the ``"range"`` from 0 to 2, as
            it is by default in TNT files, or the ``"exact"`` set.
        costs: A file with one step matrix, for all the discrete characters that ``ordered`` and
            ``unordered`` do not name.
        tnt_weights: Whether a weight such as ``/.5`` in a TNT file is the ``"decimal"`` that it
            seems to be, or is read as by TNT, which has only ``"whole"`` weights. By default it is
            a decimal, with a warning.

    Raises:
        InputError: For unaligned sequences, duplicate names or unknown symbols, with the place.

    Example:
        >>> import io
        >>> read_alignment(io.StringIO(">A\\nACGT\\n>B\\nACCT\\n"))
        <Alignment: 2 taxa, 4 sites, dna>
    """
    options = CharacterOptions(
        datatype=datatype,
        ignore_assumptions=bool(ignore_assumptions),
        tnt_weights=tnt_weights,
        ordered=ordered,
        unordered=unordered,
        exclude_characters=exclude_characters,
        exclude_taxa=exclude_taxa,
        skipped_states=skipped_states,
        costs=costs,
    )
    return _from_file(source, options)


def _from_file(source: SourceLike, options: CharacterOptions) -> Alignment:
    if options.datatype is not None:
        require_choice("--datatype", options.datatype, DATATYPES)
    opened = Source(source)
    file = opened.name if opened.path or source == "-" or hasattr(source, "name") else "alignment"
    text = opened.text().rstrip("\x1a")  # the end-of-file mark of DOS
    file_format = _format_of(text, file)
    try:
        alignment, unfollowed = _read(text, file, file_format, options)
    except RowError as error:
        raise explained(error, text, file, file_format) from None
    if options.tnt_weights is not None and file_format != "tnt":
        warn(f"--tnt-weights has no effect on {file}, which is not a TNT file")
    ignored = bool(options.ignore_assumptions)
    alignment = replace(alignment, file_format=file_format, assumptions_ignored=ignored)
    alignment = with_options(alignment, options)
    warn_of_commands(unfollowed, alignment, options.flags())
    return alignment


def _read(
    text: str, file: str, file_format: str, options: CharacterOptions
) -> tuple[Alignment, list[Unfollowed]]:
    if file_format in ("nexus", "tnt"):
        read = read_nexus if file_format == "nexus" else read_tnt
        try:
            return read(text, file, options)
        except UnsupportedError as error:
            plain_matrix, _ = read(text, file, replace(options, ignore_assumptions=True))
            return replace(plain_matrix, refusal=str(error)), []
    datatype = options.datatype
    if file_format == "fasta":
        rows, headers = plain.read_fasta(text, file)
        alignment = encode(rows, _undeclared(rows, datatype, dots_to_match=0.5))
        return replace(alignment, aliases=() if headers == rows.names else tuple(headers)), []
    if file_format == "phylip":
        rows = phylip.read_phylip(text, file)
        return encode(rows, _undeclared(rows, datatype, dots_to_match=0)), []
    read_rows, gaps = _PLAIN_FORMATS[file_format]
    return encode(read_rows(text, file), _plain(datatype, gap=gaps)), []


def as_alignment(alignment: AlignmentLike, options: CharacterOptions | None = None) -> Alignment:
    """The alignment itself, or the one in the file that it names, as it is to be scored.

    An analysis has no more of the ``options`` to apply.
    """
    options = options or CharacterOptions()
    if not isinstance(alignment, Alignment):
        alignment = _from_file(alignment, options)
    elif options.datatype not in (None, alignment.datatype):
        raise OptionError("datatype applies when a file is read; give it to read_alignment")
    elif options.tnt_weights not in (None, alignment.tnt_weights):
        raise OptionError("tnt_weights applies when a file is read; give it to read_alignment")
    else:
        if options.ignore_assumptions:
            alignment = without_assumptions(alignment)
        alignment = with_options(alignment, options)
    if alignment.refusal:
        raise InputError(alignment.refusal)
    return with_ranges_filled(alignment)


def _format_of(text: str, file: str) -> str:
    first = next(_FIRST_LINE.finditer(text))[1]
    if not first:
        raise InputError(f"{file}: the file is empty")
    if first.upper().startswith("# STOCKHOLM"):
        return "stockholm"
    if plain.PIR_HEADER.match(first):
        return "pir"
    if foreign := foreign_format(text):
        raise InputError(f"{file}: the file is {foreign}. Matrices are read from {_FORMATS}")
    if _FASTA.match(text):
        return "fasta"
    if _COUNTED_TREES.match(text):
        raise InputError(f"{file}: the file looks like trees, not an alignment")
    if phylip.HEADER.match(first):
        return "phylip"
    if first.upper().startswith("#NEXUS"):
        return "nexus"
    if XREAD.search(text):
        return "tnt"
    if _NEXUS.search(text):
        return "nexus"
    if plain.CLUSTAL_TITLE.match(first):
        return "clustal"
    verdict = f"is not {_FORMATS}"
    if first.startswith(("(", "tread")):
        verdict = "looks like trees, not an alignment"
    raise InputError(f"{file}: the file {verdict}; it starts with {brief(first)}")


def _undeclared(rows: Rows, datatype: str | None, dots_to_match: float) -> Coding:
    """The coding of a file that declares none, where a dot may be a gap or 'as in the first row'.

    It is the latter if the first row has none, and over ``dots_to_match`` of the other cells do.
    """
    first, *others = rows.cells
    dots = 0 if "." in first else sum(cells.count(".") for cells in others if "." in cells)
    if dots > dots_to_match * len(first) * len(others):
        warn(f"{rows.file}: a dot is read as the state of the first sequence, which has no dots")
        return _plain(datatype, gap="-~", match=".")
    return _plain(datatype, gap="-~.")

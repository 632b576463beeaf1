"""Read an alignment, in whichever format it is."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeAlias

from splitwood.formats.alignments.catalogue import FORMATS, format_of
from splitwood.formats.alignments.character_options import DATATYPES, CharacterOptions
from splitwood.formats.alignments.declarations import UnsupportedError, warn_of_commands
from splitwood.formats.alignments.diagnosis import explained
from splitwood.formats.alignments.matrix_file import MatrixFile
from splitwood.formats.alignments.options import (
    with_options,
    with_ranges_filled,
    without_assumptions,
)
from splitwood.formats.alignments.rows import RowError
from splitwood.formats.lists import CharacterList, Names, Renames
from splitwood.formats.sources import SourceLike
from splitwood.model.alignment import Alignment
from splitwood.model.alignment_checks import checked
from splitwood.runtime.errors import InputError, OptionError, require_choice, warn

AlignmentLike: TypeAlias = Alignment | SourceLike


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
    rename: Renames | None = None,
) -> Alignment:
    """Read a matrix of characters, whose format is known by its content.

    It may be FASTA, PHYLIP, NEXUS, TNT, Clustal, Stockholm, PIR, MEGA, NeXML, VCF, or a table as
    CSV or in a workbook.

    Args:
        source: A path, ``-`` for standard input, or an open file. It may be compressed.
        datatype: ``dna``, ``rna``, ``protein`` or ``standard``. By default, what the file declares,
            or else what its symbols show.
        ignore_assumptions: Do not read the orderings, weights and exclusions that the file
            declares. If some are not supported, such as fixed ancestral states, none is read in
            any case, and an analysis refuses the alignment unless it is told to ignore them.
        ordered, unordered, exclude_characters: Characters, numbered from 1, as in ``"1-5,9"``,
            ``"all"`` or ``[1, 9]``. They apply after the file's own declarations. In a mixed
            matrix, ``ordered="all"`` passes over the molecular characters.
        exclude_taxa: Names to leave out: a list, a text with commas, or ``"@FILE"``.
        skipped_states: Whether ``{02}`` in an ordered character is the ``"range"`` from 0 to 2, as
            it is by default in TNT files, or the ``"exact"`` set.
        costs: A file with one step matrix, for all the discrete characters that ``ordered`` and
            ``unordered`` do not name.
        tnt_weights: Whether a weight such as ``/.5`` in a TNT file is the ``"decimal"`` that it
            seems to be, or is read as by TNT, which has only ``"whole"`` weights. By default it is
            a decimal, with a warning.
        rename: A file with an old and a new name on each row, or a dict. ``exclude_taxa`` takes the
            new names.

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
        rename=rename,
    )
    return _from_file(source, options)


def _from_file(source: SourceLike, options: CharacterOptions) -> Alignment:
    if options.datatype is not None:
        require_choice("--datatype", options.datatype, DATATYPES)
    file = MatrixFile(source)
    file_format = format_of(file)
    try:
        alignment = _read(file, file_format, options)
    except RowError as error:
        raise explained(error, file, file_format) from None
    if options.tnt_weights is not None and file_format != "tnt":
        warn(f"--tnt-weights has no effect on {file.name}, which is not a TNT file")
    ignored = bool(options.ignore_assumptions)
    alignment = replace(alignment, file_format=file_format, assumptions_ignored=ignored)
    alignment = with_options(alignment, options)
    warn_of_commands(file.unfollowed, alignment, options.flags())
    return alignment


def _read(file: MatrixFile, file_format: str, options: CharacterOptions) -> Alignment:
    read = FORMATS[file_format].read
    try:
        return read(file, options)
    except UnsupportedError as error:
        return replace(read(file, replace(options, ignore_assumptions=True)), refusal=str(error))


def as_alignment(alignment: AlignmentLike, options: CharacterOptions | None = None) -> Alignment:
    """The alignment itself, or the one in the file that it names, as it is to be scored.

    Every analysis starts here, so here an alignment that a caller has made or changed is checked.
    """
    options = options or CharacterOptions()
    if not isinstance(alignment, Alignment):
        alignment = _from_file(alignment, options)
    elif options.datatype not in (None, alignment.datatype):
        raise OptionError("datatype applies when a file is read; give it to read_alignment")
    elif options.tnt_weights not in (None, alignment.tnt_weights):
        raise OptionError("tnt_weights applies when a file is read; give it to read_alignment")
    else:
        alignment = checked(alignment)
        if options.ignore_assumptions:
            alignment = without_assumptions(alignment)
        alignment = with_options(alignment, options)
    if alignment.refusal:
        raise InputError(alignment.refusal)
    return with_ranges_filled(alignment)

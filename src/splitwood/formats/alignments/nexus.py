"""The DATA and CHARACTERS blocks of a NEXUS file."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from splitwood.formats.alignments.alphabets import Coding
from splitwood.formats.alignments.encoding import encode, overridden, side_by_side
from splitwood.formats.alignments.nexus_assumptions import matrix_named_by, with_assumptions
from splitwood.formats.alignments.nexus_commands import (
    Command,
    commands,
    label_key,
    names,
    settings,
)
from splitwood.formats.alignments.rows import MatrixText, Rows, brief, error_at
from splitwood.model.alignment import Alignment
from splitwood.runtime.errors import InputError, warn

_TYPES = {
    "dna": "dna", "nucleotide": "dna", "rna": "rna", "protein": "protein", "standard": "standard",
    "restriction": "standard", "binary": "standard",
}  # fmt: skip
# Like PAUP*, take any start of a keyword.
_FORMAT_KEYS = (
    "datatype", "missing", "gap", "symbols", "equate", "matchchar", "interleaved", "respectcase",
    "labels", "nolabels", "transpose", "tokens", "notokens", "items", "statesformat",
)  # fmt: skip
_MIXED_PART = re.compile(r"\s*(\w+)\s*:\s*([0-9]{1,10})\s*(?:-\s*([0-9]{1,10}|\.))?\s*")
_EQUATE = re.compile(r"(\S)\s*=\s*(?:[({]([^)}]*)[)}]|((?:[^\s,](?!\s*=))+))")
_SYMBOL_RANGE = re.compile(r"(\w)~(\w)")


@dataclass
class _Block:
    """A block that holds a matrix, with what the file says of it before and after."""

    file: str
    line: int
    labels: list[str]  # of its taxa, where they are listed apart from the matrix
    title: str = ""
    dimensions: dict[str, str] = field(default_factory=dict)
    format: dict[str, str] = field(default_factory=dict)
    matrix: Command | None = None
    declarations: list[Command] = field(default_factory=list)

    def flag(self, key: str) -> bool:
        return self.format.get(key, "no").lower() not in ("no", "n", "false")

    def count(self, key: str) -> int | None:
        value = self.dimensions.get(key)
        if value is not None and not (value.isdecimal() and len(value) < 12 and int(value)):
            raise self.error(f"{key.upper()} must be a positive number, not {brief(value)}")
        return None if value is None else int(value)

    def error(self, cause: str) -> InputError:
        return error_at(self.file, self.line, cause)


def taxon_names(text: str, file: str = "the NEXUS matrix") -> list[str]:
    """The taxa of the first MATRIX in ``text``, in order; none if there is no matrix."""
    for block in _blocks(text, file):
        if block.matrix and (block.flag("tokens") or "continuous" in block.format.values()):
            lines = MatrixText(Rows(file), block.matrix.text, block.line).pieces()
            return block.labels or list(dict.fromkeys(piece.name for piece in lines))
        return _rows(block).names
    return []


def read_nexus(text: str, file: str, datatype: str | None, assumptions: bool) -> Alignment:
    blocks = _blocks(text, file)
    if not blocks:
        raise InputError(f"{file}: there is no DATA or CHARACTERS block with a MATRIX")
    parts = []
    for block in blocks:
        alignment = _alignment(block, datatype)
        parts.append(with_assumptions(alignment, block.declarations) if assumptions else alignment)
    if len(parts) > 1:
        warn(f"{file}: its {len(parts)} matrices are joined side by side")
    return side_by_side(parts)


def _blocks(text: str, file: str) -> list[_Block]:
    blocks: list[_Block] = []
    labels: list[str] = []
    early: list[Command] = []  # declarations that come before any matrix
    linked = None
    for command in commands(text, file):
        keyword, holds_matrix = command.keyword, command.block in ("data", "characters")
        if keyword == "begin":
            linked = None
            if holds_matrix:
                inherited = labels if command.block == "characters" else []
                blocks.append(_Block(file, command.line, inherited, declarations=early))
                early = []
        elif command.block == "taxa" and keyword == "taxlabels":
            labels = names(command.text)
        elif holds_matrix:
            _note(blocks[-1], command)
        elif command.block not in ("taxa", "trees"):
            title = matrix_named_by(command) or linked
            linked = title if keyword == "link" else linked
            named = [block for block in blocks if title and block.title == label_key(title)]
            ((named or blocks)[-1].declarations if blocks else early).append(command)
    return [block for block in blocks if block.matrix]


def _note(block: _Block, command: Command) -> None:
    if command.keyword == "matrix":
        if block.matrix is not None:
            raise error_at(block.file, command.line, "the block has a second MATRIX")
        block.matrix = command
    elif command.keyword == "title":
        block.title = label_key(command.text.strip())
    elif command.keyword == "taxlabels":
        block.labels = names(command.text)
    elif command.keyword in ("dimensions", "dimension"):
        block.dimensions |= settings(command.text)
    elif command.keyword == "format":
        for typed, value in settings(command.text).items():
            key = next((key for key in _FORMAT_KEYS if key.startswith(typed)), typed)
            block.format[key] = value.lower() if key == "datatype" else value
    else:
        block.declarations.append(command)


def _rows(block: _Block) -> Rows:
    assert block.matrix is not None
    sites, taxa = block.count("nchar"), block.count("ntax")
    if sites is None:
        raise block.error("the block has no DIMENSIONS with NCHAR")
    transposed = block.flag("transpose")
    unlabelled = block.flag("nolabels") or block.format.get("labels", "").lower() == "no"
    if (transposed or unlabelled) and not block.labels:
        raise block.error("the matrix does not name its taxa, and there are no TAXLABELS")
    labels = None
    if unlabelled:
        count = min(sites, len(block.matrix.text) + 1)
        labels = [str(site + 1) for site in range(count)] if transposed else block.labels
    height, width = (sites, len(block.labels)) if transposed else (taxa, sites)

    rows = Rows(block.file)
    matrix = MatrixText(rows, block.matrix.text, block.matrix.line, labels)
    if block.flag("interleaved"):
        rows.add_interleaved(matrix.pieces())
    else:
        matrix.read_sequential(width)
    rows.check(height, width)
    if transposed:
        rows.cells = ["".join(column) for column in zip(*rows.cells, strict=True)]
        rows.names, rows.lines = list(block.labels), [block.matrix.line] * width
    elif block.labels:
        _name_by_labels(rows, block.labels, complete=taxa is None)
    rows.check()
    return rows


def _name_by_labels(rows: Rows, labels: list[str], complete: bool) -> None:
    """Give rows the spelling of the TAXLABELS, to which they may refer by number too."""
    spelling = {str(number): label for number, label in enumerate(labels, 1)}
    spelling |= {label_key(label): label for label in labels}
    exact = set(labels)
    rows.names = [n if n in exact else spelling.get(label_key(n), n) for n in rows.names]
    if complete and (absent := exact.difference(rows.names)):
        first = min(absent, key=labels.index)
        warn(f"{rows.file}: the matrix lacks {len(absent):,} TAXLABELS, such as {brief(first)}")


def _alignment(block: _Block, datatype: str | None) -> Alignment:
    declared = block.format.get("datatype", "")
    if declared == "continuous":
        raise block.error("continuous characters are not supported")
    for key, usual in (("tokens", "no"), ("items", "states"), ("statesformat", "statespresent")):
        if block.format.get(key, usual).lower().strip("() ") != usual:
            raise block.error(f"a matrix with FORMAT {key.upper()} is not supported")
    rows = _rows(block)
    sites = len(rows.cells[0])
    ranges = _mixed(block, sites) if declared.startswith("mixed") else [(0, sites, declared)]
    codings = overridden([_coding(block, kind) for _, _, kind in ranges], datatype, block.file)
    parts = [
        encode(replace(rows, cells=[cells[start:stop] for cells in rows.cells]), coding, start)
        for (start, stop, _), coding in zip(ranges, codings, strict=True)
    ]
    return side_by_side(parts)


def _mixed(block: _Block, sites: int) -> list[tuple[int, int, str]]:
    """The ranges of MrBayes' ``mixed(standard:1-166, dna:167-3246)``, from 0 and in order."""
    ranges = []
    for entry in block.format["datatype"].partition("(")[2].rstrip(")").split(","):
        part = _MIXED_PART.fullmatch(entry)
        if part is None:
            raise block.error(f"{brief(entry)} in the mixed DATATYPE is not like 'dna:1-100'")
        last = sites if part[3] == "." else int(part[3] or part[2])
        ranges.append((int(part[2]) - 1, last, part[1]))
    ranges.sort()
    starts, stops = [start for start, _, _ in ranges], [stop for _, stop, _ in ranges]
    if [*starts, sites] != [0, *stops] or any(start >= stop for start, stop, _ in ranges):
        raise block.error("the ranges of the mixed DATATYPE must cover each character once")
    return ranges


def _coding(block: _Block, declared: str) -> Coding:
    if declared and declared not in _TYPES:
        raise block.error(f"the DATATYPE {brief(declared)} is not supported")
    listed = "".join(block.format.get("symbols", "").split())
    symbols = _SYMBOL_RANGE.sub(_spelled_out, listed)
    datatype = _TYPES.get(declared, "standard" if symbols else None)
    marks = {key: block.format.get(key, "") for key in ("missing", "gap", "matchchar")}
    for key, mark in marks.items():
        if len(mark) > 1:
            raise block.error(f"{key.upper()} must be one symbol, not {brief(mark)}")
    equates = _EQUATE.findall(block.format.get("equate", ""))
    return Coding(
        datatype=datatype,
        symbols=symbols,
        equates={
            key: "".join((many or one).replace(",", "").split()) for key, many, one in equates
        },
        missing=marks["missing"] or "?",
        gap=marks["gap"],
        match=marks["matchchar"],
        respect_case=block.flag("respectcase"),
    )


def _spelled_out(ends: re.Match[str]) -> str:
    return "".join(map(chr, range(ord(ends[1]), ord(ends[2]) + 1)))

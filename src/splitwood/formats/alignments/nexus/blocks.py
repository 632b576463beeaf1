"""The DATA and CHARACTERS blocks of a NEXUS file, each with the commands that concern it."""

from __future__ import annotations

from dataclasses import dataclass, field

from splitwood.formats.alignments.nexus.commands import (
    NexusCommand,
    commands,
    label_key,
    names,
    settings,
)
from splitwood.formats.alignments.nexus.lists import matrix_named_by
from splitwood.formats.alignments.rows import brief, error_at
from splitwood.runtime.errors import InputError, warn

# Like PAUP*, take any start of a keyword.
_FORMAT_KEYS = (
    "datatype",
    "missing",
    "gap",
    "symbols",
    "equate",
    "matchchar",
    "interleaved",
    "respectcase",
    "labels",
    "nolabels",
    "transpose",
    "tokens",
    "notokens",
    "items",
    "statesformat",
    "noninterleaved",
    "nointerleave",
)


@dataclass
class MatrixBlock:
    """A block that holds a matrix, with what the file says of it before and after."""

    file: str
    line: int
    labels: list[str]  # of its taxa, where they are listed apart from the matrix
    title: str = ""
    dimensions: dict[str, str] = field(default_factory=dict)
    format: dict[str, str] = field(default_factory=dict)
    matrix: NexusCommand | None = None
    declarations: list[NexusCommand] = field(default_factory=list)

    def flag(self, key: str) -> bool:
        return self.format.get(key, "no").lower() not in ("no", "n", "false")

    def count(self, key: str) -> int | None:
        value = self.dimensions.get(key)
        if value is not None and not (value.isdecimal() and len(value) < 12 and int(value)):
            raise self.error(f"{key.upper()} must be a positive number, not {brief(value)}")
        return None if value is None else int(value)

    def error(self, cause: str) -> InputError:
        return error_at(self.file, self.line, cause)


def blocks_in(text: str, file: str) -> list[MatrixBlock]:
    blocks: list[MatrixBlock] = []
    labels: list[str] = []
    early: list[NexusCommand] = []  # declarations that come before any matrix
    titled: dict[str, list[str]] = {}  # the labels of each TAXA block
    linked, taxa_title = None, ""
    for command in commands(text, file):
        keyword, holds_matrix = command.keyword, command.block in ("data", "characters")
        if keyword == "begin":
            linked = None
            if blocks and blocks[-1].matrix is None:
                early += _hand_over(blocks.pop(), blocks)
            if holds_matrix:
                inherited = labels if command.block == "characters" else []
                blocks.append(MatrixBlock(file, command.line, inherited, declarations=early))
                early = []
        elif command.block == "taxa" and keyword == "taxlabels":
            labels = titled[taxa_title] = names(command.text)
        elif command.block == "taxa" and keyword == "title":
            taxa_title = label_key(command.text.strip())
        elif holds_matrix and keyword == "link":
            taxa = label_key(settings(command.text).get("taxa", "?"))
            blocks[-1].labels = titled.get(taxa, blocks[-1].labels)
        elif holds_matrix:
            _note(blocks[-1], command)
        elif keyword not in ("tree", "translate", "dimensions"):
            title = matrix_named_by(command) or linked
            linked = title if keyword == "link" else linked
            named = [block for block in blocks if title and block.title == label_key(title)]
            ((named or blocks)[-1].declarations if blocks else early).append(command)
    if blocks and blocks[-1].matrix is None:
        _hand_over(blocks.pop(), blocks)
    return blocks


def _hand_over(block: MatrixBlock, earlier: list[MatrixBlock]) -> list[NexusCommand]:
    """Give the commands of a block without a matrix, such as labels, to the matrix before it.

    Returns those that must wait for a later matrix.
    """
    if not earlier:
        return block.declarations
    named = [one for one in earlier if block.title and one.title == block.title]
    fitting = [one for one in earlier if block.count("nchar") in (None, one.count("nchar"))]
    if named or fitting:
        (named or fitting)[-1].declarations += block.declarations
    else:
        cause = "the block has no MATRIX, and its NCHAR fits no earlier one, so it is skipped"
        warn(f"{block.file}, line {block.line}: {cause}")
    return []


def _note(block: MatrixBlock, command: NexusCommand) -> None:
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
            if key not in _FORMAT_KEYS:
                cause = f"FORMAT {typed.upper()} is not known, and is skipped"
                warn(f"{block.file}, line {command.line}: {cause}")
            block.format[key] = value.lower() if key == "datatype" else value
    else:
        block.declarations.append(command)

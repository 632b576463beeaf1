"""Write a time tree in the format that the output's extension names."""

from __future__ import annotations

from typing import TYPE_CHECKING

from splitwood.formats.extensions import TABLES, check_kind
from splitwood.runtime.output import format_suffix, write_text

if TYPE_CHECKING:
    from splitwood.analysis.timetree.result import TimeTree


def check_extension(output: str) -> None:
    check_kind(output, "trees", "a table")


def write_timetree(tree: TimeTree, output: str) -> None:
    """As a table of the ages of its clades, as plain Newick, or else as NEXUS."""
    suffix = format_suffix(output)
    if suffix in TABLES:
        from splitwood.formats.tables import write_table

        write_table(tree.table(), output)
    elif suffix in (".nwk", ".newick"):
        write_text(output, tree.to_newick() + "\n")
    else:
        write_text(output, tree.to_nexus())

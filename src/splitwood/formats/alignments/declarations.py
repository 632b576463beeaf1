"""What to say when a NEXUS or TNT file declares something that is not done."""

from __future__ import annotations

from splitwood.formats.alignments.rows import error_at
from splitwood.runtime.errors import InputError, warn


def unsupported(file: str, line: int, what: str) -> InputError:
    advice = "--ignore-assumptions makes all characters unordered, of weight 1 and included"
    return error_at(file, line, f"{what} is not supported. {advice}")


def warn_of_gap_state(file: str, line: int) -> None:
    warn(f"{file}, line {line}: the file makes gaps a state, which here only --gaps state does")

"""What NEXUS and TNT files declare about their characters, and what to say when it cannot be done."""

from __future__ import annotations

from splitwood.formats.alignments.rows import error_at
from splitwood.runtime.errors import InputError, warn


def unsupported(file: str, line: int, what: str) -> InputError:
    advice = "--ignore-assumptions makes all characters unordered, of weight 1 and included"
    return error_at(file, line, f"{what} is not supported. {advice}")


def warn_of_gap_state(file: str, line: int) -> None:
    warn(f"{file}, line {line}: the file makes gaps a state, which here only --gaps state does")

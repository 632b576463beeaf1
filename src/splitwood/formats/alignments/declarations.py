"""What to say when a NEXUS or TNT file declares something that is not done."""

from __future__ import annotations

from splitwood.runtime.errors import InputError, warn


class UnsupportedError(InputError):
    """The matrix is sound, but can be analysed only without its declarations."""


def unsupported(file: str, line: int, what: str) -> UnsupportedError:
    advice = "--ignore-assumptions makes all characters unordered, of weight 1 and included"
    return UnsupportedError(f"{file}, line {line}: {what} is not supported. {advice}")


def warn_of_gap_state(file: str, line: int) -> None:
    warn(f"{file}, line {line}: the file makes gaps a state, which here only --gaps state does")

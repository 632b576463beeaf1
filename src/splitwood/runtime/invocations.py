"""The command that made a result, which its record or page shows so that it can be run again."""

from __future__ import annotations

import numbers
import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Repeated:
    """The values of a flag that is given once for each."""

    values: Sequence[object]


@dataclass(frozen=True)
class Unnamed:
    """Stands for an object in memory, which a Python call shows as this word."""

    word: str


class _Untypable(Exception):
    """A value that no command line can give."""


def flag(keyword: str) -> str:
    """The flag of a Python keyword."""
    if len(keyword) == 1:
        return f"-{keyword}"
    return "--" + keyword.replace("_", "-")


def command_that_made(
    name: str,
    arguments: Sequence[object],
    options: Mapping[str, object],
    defaults: Mapping[str, object],
    *,
    python: bool = False,
) -> str:
    """The command ``splitwood NAME``, quoted for this system's shell.

    Options that are None, or at their ``defaults``, are left out. Where a value cannot be typed,
    such as a tree in memory, or if ``python``, the result is the Python call instead.
    """
    chosen = {
        keyword: value
        for keyword, value in options.items()
        if not _is_left_out(value, defaults.get(keyword))
    }
    if python:
        return _call(name, arguments, chosen)
    try:
        words = ["splitwood", name, *map(_argument, arguments)]
        for keyword, value in chosen.items():
            words += _option(keyword, value)
    except _Untypable:
        return _call(name, arguments, chosen)
    return _quoted(words)


def _is_left_out(value: object, default: object) -> bool:
    if isinstance(value, Repeated):
        return not value.values
    if isinstance(value, str | numbers.Real):
        return value == default
    return value is None


def _quoted(words: list[str]) -> str:
    if sys.platform == "win32":
        import subprocess

        return subprocess.list2cmdline(words)
    return shlex.join(words)


def _argument(value: object) -> str:
    word = _word(value)
    if word.startswith("-") and word != "-":
        return f"./{word}"  # or it would be taken for a flag
    return word


def _option(keyword: str, value: object) -> list[str]:
    if value is True:
        return [flag(keyword)]
    if value is False:
        return [flag(f"no_{keyword}")]
    words = []
    for one in value.values if isinstance(value, Repeated) else [value]:
        text = _listed(one) if isinstance(one, list | tuple) else _word(one)
        if text:
            words += ["-o" if keyword == "output" else flag(keyword), text]
    return words


def _listed(items: Sequence[object]) -> str:
    text = ",".join(map(_word, items))
    if text.startswith("@") or text.count(",") >= max(len(items), 1):
        raise _Untypable  # it would be read as a file's name, or as more names
    return text


def _word(value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise _Untypable
    return str(value).removesuffix(".0")


def _call(name: str, arguments: Sequence[object], options: Mapping[str, object]) -> str:
    parts = [_literal(value, "data") for value in arguments]
    parts += [f"{keyword}={_literal(value, keyword)}" for keyword, value in options.items()]
    return f"splitwood.{name}({', '.join(parts)})"


def _literal(value: object, otherwise: str) -> str:
    """A value as Python text. One that has no such text is shown as a variable."""
    if isinstance(value, Unnamed):
        return value.word
    if isinstance(value, Repeated):
        return _literal(list(value.values), otherwise)
    if isinstance(value, list | tuple):
        return f"[{', '.join(_literal(item, otherwise) for item in value)}]"
    if isinstance(value, str | os.PathLike):
        return repr(str(os.fspath(value)))
    if isinstance(value, numbers.Real):
        return str(value)
    return otherwise

"""Expand ``run*.t`` and ``~``, which the shells of Windows leave to each program."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterator, Sequence

import click

from splitwood.runtime.errors import InputError

_HOME = re.compile(r"^(@|--[\w-]+=)?~(?=[/\\]|$)")
_LONG_PATH = "\\\\?\\"


def expanded(command: click.Command, arguments: Sequence[str]) -> Iterator[str]:
    """The arguments of a command, with the names of files in the place of each pattern.

    The value of an option is never a pattern of files. Click's own expansion would turn
    ``--exclude-taxa Homo*`` into ``Homo.nex``, if there were such a file.
    """
    options = [option for option in command.params if isinstance(option, click.Option)]
    taking_values = {flag for option in options if not option.is_flag for flag in option.opts}
    previous = ""
    for argument in map(_with_home, arguments):
        if previous in taking_values or argument.startswith(("-", "@")):
            yield argument
        else:
            yield from _files_matching(argument)
        previous = argument


def _with_home(argument: str) -> str:
    home = os.path.expanduser("~")  # noqa: PTH111 (Path raises where there is no home)
    return _HOME.sub(lambda found: (found[1] or "") + home, argument)


def _files_matching(pattern: str) -> list[str]:
    if not re.search(r"[*?]", pattern.removeprefix(_LONG_PATH)):
        return [pattern]
    # Brackets are ordinary characters to users of Windows.
    files = sorted(glob.glob(pattern.replace("[", "[[]")))  # noqa: PTH207
    if not files:
        raise InputError(f"no file matches {pattern}")
    return files

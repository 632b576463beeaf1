"""Describe the public surface, as docs/commands.md and docs/python.md.

Run ``python -m tests.support.reference`` after adding to it.
"""

import collections
import dataclasses
import functools
import inspect
from pathlib import Path

import click

import splitwood as sw
from splitwood.cli.main import splitwood

DOCS = Path(__file__).parents[2] / "docs"
NOTE = "<!-- Made from the code by `python -m tests.support.reference`. -->"
READING = (
    "burnin",
    "thin",
    "rooted",
    "missing_taxa",
    "collapse_length",
    "collapse_support",
    "skip_damaged",
    "ignore_weights",
    "exclude_taxa",
)
SHARED_BY = 4  # so many commands with the very same option describe it once

COMMANDS = f"""{NOTE}

# Commands

- Results go to standard output, or to `-o`. An output file appears whole or not at all, is
  compressed by its extension, and never replaces an input.
- Progress bars, warnings and a summary line go to standard error. `--quiet` leaves only warnings
  and errors.
- The exit status is 0 when done, 1 for bad input or failure, 2 for wrong usage and 130 when
  interrupted.
- Options that conflict, or that mean nothing to the chosen method, are an error.
- Rates and resolutions are percentages, and need their sign on the command line: `85.7%`.
- Results do not depend on `--threads`. The same `--seed` gives the same results, unless `--time` or
  `--target` cuts the work short.
- [Shared options](#shared-options) are described once, at the end.
"""

PYTHON = f"""{NOTE}

# Python

These names of `splitwood`, with these arguments and fields, keep working in every later release.
The modules behind them are not public. `help(sw.NAME)` describes each argument.

- Options are keyword-only, and carry the names of the flags. Messages spell them as flags.
- `trees` may be a `TreeSet`, a `TreeStream`, a `Tree`, a path, Newick text, a tree of DendroPy,
  Biopython, ETE or scikit-bio, or a list of those.
- Results are frozen dataclasses. One with a `table()` converts with
  `pandas.DataFrame(result.table())`.
- The library raises subclasses of `SplitwoodError`, warns with `SplitwoodWarning`, and calls
  `progress` with a `Progress`. It prints nothing, except a bar for `progress=True`.
"""


def commands():
    context = click.Context(splitwood, info_name="splitwood", terminal_width=100)
    return {name: splitwood.get_command(context, name) for name in splitwood.list_commands(context)}


def _context(command):
    return click.Context(command, info_name=f"splitwood {command.name}", terminal_width=100)


def _reads_trees(command):
    return set(READING) <= {parameter.name for parameter in command.params}


def _options(command):
    """The long name of each option by its row of the table, without the reading options."""
    rows = {}
    for option in command.params:
        reading = _reads_trees(command) and option.name in READING
        if isinstance(option, click.Option) and not option.hidden and not reading:
            record = option.get_help_record(_context(command))
            flags, meaning = (part.replace("|", "\\|") for part in record)
            rows[f"| `{flags}` | {' '.join(meaning.split())} |"] = max(option.opts, key=len)
    return rows


def _table(rows):
    return "\n".join(["| option | meaning |", "|---|---|", *rows]) if rows else ""


def _command(command, shared):
    options = _options(command)
    others = [f"`{flag}`" for row, flag in options.items() if row in shared]
    if _reads_trees(command):
        others.append("and the [reading options](trees.md#options)")
    return [
        f"## {command.name}",
        command.get_short_help_str(200),
        f"`{command.get_usage(_context(command)).removeprefix('Usage: ')}`",
        _table([row for row in options if row not in shared]),
        f"Shared: {', '.join(others)}.",
    ]


def _commands_page():
    uses = collections.Counter(row for one in commands().values() for row in _options(one))
    shared = [row for row, count in uses.items() if count >= SHARED_BY]
    parts = [part for one in commands().values() for part in _command(one, shared) if part]
    return "\n\n".join([COMMANDS.rstrip(), *parts, "## Shared options", _table(shared)]) + "\n"


def _signature(function):
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return f"{function.__name__}{inspect.Signature(bare)}"


def _summary(thing):
    text = " ".join(inspect.getdoc(thing).split("\n\n")[0].split())
    return (
        text.replace("``", "`").replace(":func:", "").replace(":class:", "").replace(":meth:", "")
    )


def _members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else []
    names = [field.name for field in fields if not field.metadata.get("internal")]
    for name, member in inspect.getmembers(kind):
        if isinstance(member, property | functools.cached_property):
            names.append(name)
        elif inspect.isfunction(member) and not name.startswith("_"):
            names.append(_signature(member))
    return ", ".join(f"`{name}`" for name in names if not name.startswith("_"))


def pages():
    public = {name: getattr(sw, name) for name in sw.__all__ if name != "__version__"}
    functions = [
        f"`{_signature(f)}`\n\n> {_summary(f)}" for f in public.values() if inspect.isfunction(f)
    ]
    classes = [
        f"| `{name}` | {_summary(c)} | {_members(c)} |"
        for name, c in public.items()
        if inspect.isclass(c)
    ]
    table = "\n".join(["| class | what it is | members |", "|---|---|---|", *classes])
    return {
        "commands.md": _commands_page(),
        "python.md": "\n\n".join([PYTHON.rstrip(), "## Functions", *functions, "## Classes", table])
        + "\n",
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (DOCS / name).write_text(text, encoding="utf-8")

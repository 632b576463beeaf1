"""The ``splitwood`` command: find the subcommand, run it, and turn the outcome into a status."""

from __future__ import annotations

import _thread
import contextlib
import gc
import importlib
import os
import pkgutil
import signal
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

import click

from splitwood.cli import commands
from splitwood.runtime.errors import OptionError, SplitwoodError
from splitwood.runtime.version import __version__

DONE, FAILED, MISUSED, INTERRUPTED = 0, 1, 2, 130


class _Commands(click.Group):
    """The modules of ``splitwood.cli.commands``, each imported only when it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").run
        command.name = cmd_name
        return command


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  splitwood distance run1.t run2.t --burnin 25% -o distances.npy",
)
@click.version_option(__version__, prog_name="splitwood", message="%(prog)s %(version)s")
def splitwood() -> None:
    """Find, compare, summarise and simulate large collections of phylogenetic trees."""


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    try:
        with splitwood.make_context("splitwood", list(arguments)) as context:
            splitwood.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except SplitwoodError as error:
        return _fail(str(error), MISUSED if isinstance(error, OptionError) else FAILED)
    except MemoryError:
        return _fail("out of memory", FAILED)
    except KeyboardInterrupt as interrupt:
        click.echo(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", [])]), err=True)
        return INTERRUPTED
    except BrokenPipeError:
        pass
    return DONE


def _fail(message: str, status: int) -> int:
    click.echo(f"Error: {message}", err=True)
    return status


def _keep_interrupts(lost: sys.UnraisableHookArgs) -> None:
    """Deliver again a Ctrl-C that fell in a callback of the compiler, where Python drops it."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(lost)


def main() -> NoReturn:
    """The entry point of the installed command."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.unraisablehook = _keep_interrupts
    # Importing Numba makes so many objects that collecting them, during the imports and again at
    # exit, would cost a third of a small job. Every output is closed by the time ``run`` returns.
    gc.set_threshold(200_000)
    status = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(status)

"""What the commands that take ``--metric`` share."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

import click

from splitwood.cli.console import Console
from splitwood.cli.options import Callback, Decorator
from splitwood.metrics.catalogue import METRICS, PARAMETERS, Parameter
from splitwood.runtime.progress import Progress, ProgressCallback


def metric(names: Iterable[str], description: str) -> Decorator:
    """``--metric``, ``--normalize``, and a flag for each parameter in the catalogue."""
    choices = list(names)
    options = (
        click.option(
            "--metric",
            type=click.Choice(choices),
            default="rf",
            metavar="NAME",
            help=f"One of {', '.join(choices)}. {description}",
        ),
        click.option("--normalize", is_flag=True, help="Divide by the metric's greatest value."),
        *map(_parameter_option, PARAMETERS.values()),
    )

    def decorate(function: Callback) -> Callback:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _parameter_option(parameter: Parameter) -> Decorator:
    whole = isinstance(parameter.default, int)
    return click.option(
        parameter.flag,
        parameter.keyword,
        type=int if whole else float,
        metavar="N" if whole else "X",
        help=f"For {' and '.join(parameter.metrics)}: {parameter.meaning}, {parameter.limits}. "
        f"[default: {parameter.default:g}]",
    )


def of_metric(choices: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's options that :func:`metric` declares."""
    return {name: choices[name] for name in ("metric", "normalize", *PARAMETERS)}


def settle_rooting(choices: dict[str, Any], reading: dict[str, Any]) -> None:
    """Let the library check ``--rooted``, and read the trees as rooted if the metric implies it."""
    choices["rooted"] = reading["rooted"] or None
    reading["rooted"] |= bool(METRICS[choices["metric"]].rooted)


def with_forecast(console: Console) -> ProgressCallback:
    """The console's callback. Where there is no bar to show the time left, it is said once."""
    said = sys.stderr.isatty()

    def progress(event: Progress) -> None:
        nonlocal said
        if not said and event.detail.endswith(" left"):
            said = True
            console.say(f"{event.stage}: {event.detail}.")
        console.progress(event)

    return progress

"""``--burnin``: what it may be, how many trees it drops, and telling the user."""

from __future__ import annotations

import contextlib
import math
import numbers
import re
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING

from splitwood.model.streams import InputRun
from splitwood.runtime.errors import OptionError, counted

if TYPE_CHECKING:
    from fractions import Fraction

_DECIMAL_COMMA = re.compile(r"0?,[0-9]+|[0-9]{1,2},[0-9]+\s*%")
_RUNS_LISTED = 4
_LONG_RUN = 150  # trees; in fewer, a count and a percentage of the same size differ little

_noted: ContextVar[dict[str, InputRun] | None] = ContextVar("burnt_in", default=None)


def parse_burnin(burnin: float | str) -> Fraction | int:
    """A count, or a share below 1. A share is exact: 0.29 of 100 trees is 29."""
    text = str(burnin).strip()
    if text == "0":
        return 0
    from fractions import Fraction

    if _DECIMAL_COMMA.fullmatch(text):
        pointed = re.sub("^,", "0,", text).replace(",", ".")
        raise OptionError(f"--burnin {text} has a decimal comma; write {pointed}")
    wrong = OptionError(
        "--burnin must be a count (500), a fraction below 1 (0.25) or a percentage below "
        f"100 (25%), not {burnin!r}"
    )
    if isinstance(burnin, bool) or not isinstance(burnin, str | numbers.Real):
        raise wrong
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        raise wrong from None
    if not 0 <= number < 1e18:
        raise wrong
    amount = Fraction(repr(number))
    is_share = text.endswith("%") or amount.denominator > 1 or (amount == 1 and "." in text)
    if not is_share:
        return int(amount)
    if text.endswith("%"):
        amount /= 100
    if amount >= 1:
        raise wrong
    return amount


def is_share(burnin: Fraction | int) -> bool:
    return 0 < burnin < 1


def dropped_trees(burnin: Fraction | int, tree_count: int) -> int:
    """How many trees a burn-in drops from a run."""
    return math.floor(burnin * tree_count if is_share(burnin) else burnin)


def percentage_warning(burnin: Fraction | int, runs: Sequence[InputRun]) -> str | None:
    """What to say if a count may have been meant as a percentage.

    BEAST's ``-burnin 10`` is one, and a Windows batch file turns ``25%`` into ``25``. A burn-in of
    1 is the usual way to drop a sampler's starting tree.
    """
    longest = max(runs, key=lambda run: run.trees)
    if not 1 < burnin < 100 or longest.trees < _LONG_RUN:
        return None
    return (
        f"--burnin {burnin} is a count, and drops only {burnin} of the {longest.trees:,} trees "
        f"of {longest.name}. If you meant {burnin}%, write --burnin {int(burnin) / 100:g}"
    )


@contextlib.contextmanager
def noting_burnin() -> Iterator[dict[str, InputRun]]:
    """Collect, by name, the runs that are read with a burn-in."""
    runs: dict[str, InputRun] = {}
    token = _noted.set(runs)
    try:
        yield runs
    finally:
        _noted.reset(token)


def note_burnin(run: InputRun) -> None:
    if (runs := _noted.get()) is not None:
        runs[run.name] = run


def burnin_summary(runs: Sequence[InputRun]) -> str:
    """A sentence that says how many trees were dropped, of how many."""
    dropped, trees = sum(run.dropped for run in runs), sum(run.trees for run in runs)
    text = f"Burn-in dropped {dropped:,} of {counted(trees, 'tree')}"
    shares = [f"{run.dropped:,} of {run.trees:,}" for run in runs]
    if len(runs) > 1 and len(set(shares)) == 1:
        text += f" ({shares[0]} in each of {len(runs):,} runs)"
    elif 1 < len(runs) <= _RUNS_LISTED:
        parts = [f"{share} in {run.name}" for share, run in zip(shares, runs, strict=True)]
        text += f" ({', '.join(parts)})"
    elif len(runs) > 1:
        text += f" in {len(runs):,} runs"
    if (kept := sum(run.kept for run in runs)) < trees - dropped:
        text += f", and thinning kept {kept:,} of the rest"
    return text + "."

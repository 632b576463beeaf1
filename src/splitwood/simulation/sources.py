"""Which method a simulation's sources call for, and which options go together."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

from splitwood.runtime.errors import OptionError, require_choice, require_count

METHODS = ("random", "strict", "majority", "combined", "calibrated")
FEWEST_TAXA = 3

# For each of TreeSim's methods: whether it takes a strict consensus, and a majority consensus.
_TAKES = {
    "random": (False, False),
    "strict": (True, False),
    "majority": (False, True),
    "combined": (True, True),
}
_SOURCES = {
    "random": "--taxa alone",
    "strict": "--strict-tree alone, or --taxa with --strict-rate alone",
    "majority": "--majority-tree alone, or --taxa with --majority-rate alone",
    "combined": "--strict-tree with --majority-tree, or --taxa with both rates",
    "calibrated": "--majority-tree, --like, or --taxa with --majority-rate",
}


@dataclass(frozen=True)
class Sources:
    """What a collection is to be made from; None where not given. See :func:`simulate`."""

    strict_tree: Any = None
    majority_tree: Any = None
    taxa: int | None = None
    strict_rate: float | None = None
    majority_rate: float | None = None
    like: Any = None
    unique_splits: int | None = None
    mean_rate: float | None = None

    def method(self, chosen: str | None) -> str:
        """The method to use, once it is checked that the options make sense together."""
        self._check_values()
        self._check_one_source()
        has = (self._has("strict_tree", "strict_rate"), self._has("majority_tree", "majority_rate"))
        targeted = self._has("unique_splits", "mean_rate")
        implied = next(name for name, takes in _TAKES.items() if takes == has)
        if chosen is None:
            chosen = "calibrated" if targeted or self._has("like") else implied
        require_choice("--method", chosen, METHODS)
        if targeted and chosen != "calibrated":
            raise OptionError(
                f"--unique-splits and --mean-rate mean nothing to the {chosen} method; "
                "use --method calibrated"
            )
        if chosen == "calibrated":
            suited = has[1] or self._has("like")
        else:
            suited = chosen == implied and not self._has("like")
        if not suited:
            why = ", which --unique-splits and --mean-rate call for," if targeted else ""
            raise OptionError(f"the {chosen} method{why} takes {_SOURCES[chosen]}")
        return chosen

    def _has(self, *names: str) -> bool:
        return any(getattr(self, name) is not None for name in names)

    def _check_values(self) -> None:
        if self.taxa is not None:
            require_count("--taxa", self.taxa, FEWEST_TAXA)
        if self.unique_splits is not None:
            require_count("--unique-splits", self.unique_splits)
        for name in ("strict_rate", "majority_rate", "mean_rate"):
            rate = getattr(self, name)
            is_number = isinstance(rate, Real) and not isinstance(rate, bool)
            if rate is not None and not (is_number and 0 <= rate <= 100):
                flag = name.replace("_", "-")
                raise OptionError(f"--{flag} must be a percentage from 0 to 100, not {rate!r}")
        strict, majority = self.strict_rate, self.majority_rate
        if strict is not None and majority is not None and strict > majority:
            raise OptionError(
                f"the strict rate, {strict:g}%, is above the majority rate, {majority:g}%, "
                "but every strict split is a majority split too"
            )

    def _check_one_source(self) -> None:
        kinds = [
            self._has("strict_tree", "majority_tree"),
            self._has("taxa", "strict_rate", "majority_rate"),
            self._has("like"),
        ]
        if sum(kinds) != 1:
            raise OptionError(
                f"give {'only one' if any(kinds) else 'a'} source: consensus trees (--strict-tree, "
                "--majority-tree), --taxa with any rates, or a collection (--like)"
            )
        if kinds[1] and self.taxa is None:
            raise OptionError("--strict-rate and --majority-rate need --taxa")

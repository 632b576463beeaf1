"""How hard the groups of a consensus are challenged."""

from __future__ import annotations

import math
from typing import NamedTuple

from splitwood.heuristics import tuning
from splitwood.heuristics.strategies.perturbations import Perturbation
from splitwood.parsimony.characters.packing import Characters


class CheckEffort(NamedTuple):
    """How long to go on without learning anything.

    Attributes:
        walks: Batches of walks among the shortest trees.
        wandering: The steps of each of those walks.
        tries: Challenges of a group that is known to give way within a typical step, within two,
            and so on. The last is for all stronger groups.
        iterations: Of the ratchet, in a try.
        restart_tasks: Tasks of new attempts, made once for each best score.
    """

    walks: int
    wandering: tuple[Perturbation, ...]
    tries: tuple[int, ...]
    iterations: int
    restart_tasks: int


def brief_check() -> CheckEffort:
    """For the methods that make a set number of iterations."""
    return CheckEffort(
        walks=1, wandering=tuning.WANDERING, tries=(1,), iterations=2, restart_tasks=0
    )


def thorough_check(characters: Characters) -> CheckEffort:
    """For the default search."""
    taxa, (fewest, most) = characters.taxa, tuning.FULLY_CHALLENGED
    by_taxa = min(taxa / fewest, 1) * min(most / taxa, 1) ** 2
    by_width = min(tuning.FULLY_CHALLENGED_WORDS / characters.width, 1)
    tries = tuning.for_taxa(tuning.CHALLENGES, taxa)
    restart_tasks = tuning.RESTART_TASKS * min((fewest / taxa) ** 5, (taxa / fewest) ** 2)
    return CheckEffort(
        walks=2,
        wandering=tuning.WANDERING * 2,
        tries=tuple(math.ceil(count * by_taxa * by_width) for count in tries),
        iterations=math.ceil(tuning.CHALLENGE_ITERATIONS * math.sqrt(by_width)),
        restart_tasks=round(restart_tasks * by_width),
    )


def bremer_check(characters: Characters) -> CheckEffort:
    """Strong groups need as much work as weak ones. Few taxa are cheap, and get no less."""
    usual = thorough_check(characters)
    weakest = usual.tries[0]
    is_narrow = characters.width <= tuning.FULLY_CHALLENGED_WORDS
    if characters.taxa <= tuning.FULLY_CHALLENGED[0] and is_narrow:
        weakest = tuning.for_taxa(tuning.CHALLENGES, characters.taxa)[0]
    return usual._replace(tries=(weakest + tuning.BREMER_CHALLENGES,))

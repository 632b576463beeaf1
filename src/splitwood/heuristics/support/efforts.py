"""How hard the groups of a consensus are challenged."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from splitwood.heuristics import tuning
from splitwood.heuristics.strategies.perturbations import Perturbation
from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.characters.planes import FEWEST_PLANES, PLANE


class CheckEffort(NamedTuple):
    """How long to go on without learning anything.

    Attributes:
        walks: Batches of walks among the shortest trees.
        wandering: The steps of each of those walks.
        tries: Challenges of a group that is known to give way within a typical step, within two,
            and so on. The last is for all stronger groups.
        iterations: Of the ratchet, in a try.
        restart_tasks: Tasks of new attempts, made once for each best score.
        crossing_tasks: How many of them cross a plateau, where the best trees make one.
        is_brief: Whether that is far less than the default search gives to data of usual size.
    """

    walks: int
    wandering: tuple[Perturbation, ...]
    tries: tuple[int, ...]
    iterations: int
    restart_tasks: int = 0
    crossing_tasks: int = 0
    is_brief: bool = False


def brief_check() -> CheckEffort:
    """For the methods that make a set number of iterations."""
    return CheckEffort(walks=1, wandering=tuning.WANDERING, tries=(1,), iterations=2, is_brief=True)


def thorough_check(characters: Characters) -> CheckEffort:
    """For the default search."""
    taxa, (fewest, most) = characters.taxa, tuning.FULLY_CHALLENGED
    by_taxa = min(taxa / fewest, 1) * min(most / taxa, 1) ** 2
    by_width = min(tuning.FULLY_CHALLENGED_WORDS / characters.width, 1)
    tries = tuning.for_taxa(tuning.CHALLENGES, taxa)
    restart_tasks = np.interp(taxa, list(tuning.RESTART_TASKS), list(tuning.RESTART_TASKS.values()))
    return CheckEffort(
        walks=2,
        wandering=tuning.WANDERING * 2,
        tries=tuple(math.ceil(count * by_taxa * by_width) for count in tries),
        iterations=math.ceil(tuning.CHALLENGE_ITERATIONS * math.sqrt(by_width)),
        restart_tasks=round(restart_tasks * by_width),
        crossing_tasks=_crossing_tasks(characters),
        is_brief=taxa > fewest and by_taxa * by_width < 1 / 2,
    )


def _crossing_tasks(characters: Characters) -> int:
    """A crossing costs about the square of the taxa, times the vectors in a row."""
    size = characters.taxa / tuning.FULLY_CHALLENGED[0]
    vectors = characters.width / (FEWEST_PLANES * PLANE)
    return round(tuning.CROSSING_TASKS * min(size**2, 1 / size**2) / max(vectors, 1))


def bremer_check(characters: Characters) -> CheckEffort:
    """Strong groups need as much work as weak ones. Few taxa are cheap, and get no less."""
    usual = thorough_check(characters)
    weakest = usual.tries[0]
    is_narrow = characters.width <= tuning.FULLY_CHALLENGED_WORDS
    if characters.taxa <= tuning.FULLY_CHALLENGED[0] and is_narrow:
        weakest = tuning.for_taxa(tuning.CHALLENGES, characters.taxa)[0]
    return usual._replace(tries=(weakest + tuning.BREMER_CHALLENGES,))

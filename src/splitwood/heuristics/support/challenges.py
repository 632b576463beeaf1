"""Challenge the groups of a consensus: search for the best tree without each.

A tie shows that a group is not in the consensus, and a shorter tree that the search was not over.
Otherwise the difference is the group's Bremer support, or more. Any tree met bounds every group
that it lacks. The work goes in batches, each of which depends only on what was known before it.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

from splitwood.heuristics.problem import CHALLENGE, Candidate, Problem
from splitwood.heuristics.support import probes
from splitwood.heuristics.support.efforts import Effort
from splitwood.heuristics.support.probes import Probe
from splitwood.heuristics.support.shortest import Shortest
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.runtime.executors import Executor
from splitwood.runtime.seeds import generator

_WALKS_AT_ONCE = 4
_TASKS_AT_ONCE = 16
_TRIES_AT_ONCE = 2, 5  # of one group, from one tree: the fewest and the most
_GROUPS_OF_A_TASK = 3  # or more, since a task begins with a pass over the whole tree


@dataclass
class Challenges:
    """The shortest trees of all runs, and what is known of their groups.

    Attributes:
        bounds: For each group, the least score of a tree without it.
        failures: Its challenges since that last fell.
        calm: The batches of walks since anything last changed the consensus.
        restarted: Whether there has been one since the score last fell. The first has restarts.
        batches: How many there have been, of walks and of challenges.
        iterations: How many the runs had made when their trees were last taken in.
        score: That for which ``failures``, ``calm`` and ``restarted`` hold.
    """

    shortest: Shortest
    bounds: dict[bytes, int] = field(default_factory=dict)
    failures: dict[bytes, int] = field(default_factory=dict)
    calm: int = 0
    restarted: bool = False
    batches: int = 0
    iterations: int = 0
    score: int = UNBOUNDED

    def due(self, problem: Problem, effort: Effort) -> dict[bytes, int]:
        """How many more challenges each group must withstand, the least challenged first."""
        if self.score != self.shortest.score:
            self.score, self.failures, self.calm, self.restarted = self.shortest.score, {}, 0, False
        groups = sorted(self.shortest.groups, key=lambda g: (self.failures.get(g, 0), g))
        typical, last = problem.informative.typical_cost, len(effort.tries) - 1
        margins = ((self.bounds.get(group, UNBOUNDED) - self.score) / typical for group in groups)
        tries = (effort.tries[min(max(round(margin) - 1, 0), last)] for margin in margins)
        left = {g: count - self.failures.get(g, 0) for g, count in zip(groups, tries, strict=True)}
        return {group: count for group, count in left.items() if count > 0}

    def are_over(self, problem: Problem, effort: Effort) -> bool:
        return not self.due(problem, effort) and self.calm >= effort.walks

    def note(self, tree: Candidate) -> None:
        self.shortest.offer(tree)
        for group in self.shortest.groups - tree.groups():
            if tree.score < self.bounds.get(group, UNBOUNDED):
                self.bounds[group], self.failures[group] = tree.score, 0


class Outcome(NamedTuple):
    """Of a batch."""

    met: list[Candidate]
    tries: list[tuple[bytes, range]]
    walked: bool


def next_batch(problem: Problem, known: Challenges, effort: Effort, executor: Executor) -> Outcome:
    """Walk until that changes nothing, and then challenge the groups that are due."""
    shortest, due = known.shortest, known.due(problem, effort)
    tries: list[tuple[bytes, range]] = []
    workers = executor.room_for(problem.task_bytes) if problem.timed else 1
    if walked := known.calm < effort.walks:
        restarts = 0 if known.restarted else effort.restarts
        works = [probes.wander] * max(_WALKS_AT_ONCE, workers) + [probes.restart] * restarts
    else:
        task_count = max(_TASKS_AT_ONCE, workers)
        share = _GROUPS_OF_A_TASK + int(problem.taxa**0.5) // 4
        # A way to another island may start from only some trees, so few groups get many starts.
        at_once = min(max(len(due) // 7, _TRIES_AT_ONCE[0]), _TRIES_AT_ONCE[1])
        for group, count in itertools.islice(due.items(), task_count * share):
            first = known.failures.get(group, 0)
            tries.append((group, range(first, first + min(count, at_once))))
        works = [probes.challenge] * min(len(tries), task_count)

    rng, trees = generator(problem.seed, CHALLENGE, known.batches), [*shortest.trees.values()]
    tasks = []
    for number, work in enumerate(works):
        # A recent witness may lie on an island that has been little explored.
        start = shortest.witness(rng) if rng.random() < 0.5 else trees[rng.integers(len(trees))]
        own, stream = tries[number :: len(works)], (known.batches, number)
        tasks.append(Probe(work, stream, start.across, shortest.groups, own, effort))
    met = list(itertools.chain.from_iterable(executor.map(probes.carry_out, problem, tasks)))
    if problem.deadline.passed():  # the tasks may have been cut short
        return Outcome(met, [], False)
    return Outcome(met, tries, walked)


def take_in(known: Challenges, outcome: Outcome) -> None:
    before = known.shortest.score, len(known.shortest.groups)
    for tree in outcome.met:
        known.note(tree)
    for group, tries in outcome.tries:
        known.failures[group] = known.failures.get(group, 0) + len(tries)
    changed = before != (known.shortest.score, len(known.shortest.groups))
    known.calm = 0 if changed else known.calm + outcome.walked
    known.restarted |= outcome.walked
    known.batches += 1

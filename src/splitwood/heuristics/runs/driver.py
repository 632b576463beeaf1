"""Take a search through its stages: the runs, the checks of their consensus, and support."""

from __future__ import annotations

import contextlib
import math
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from splitwood.heuristics.core import pairs_of, twins_of
from splitwood.heuristics.options import SearchOptions
from splitwood.heuristics.problem import ITERATION, Candidate, Deadline, Problem
from splitwood.heuristics.runs.capacity import collapsed_room, is_morphological
from splitwood.heuristics.runs.checkpoints import save_checkpoint
from splitwood.heuristics.runs.copies import completed_trees
from splitwood.heuristics.runs.files import write_log
from splitwood.heuristics.runs.interrupts import uninterrupted
from splitwood.heuristics.runs.journal import Journal, Run
from splitwood.heuristics.runs.starts import climbed_starts
from splitwood.heuristics.strategies.exact import lists_ties, share_done
from splitwood.heuristics.strategies.methods import first_state, method_updates
from splitwood.heuristics.strategies.states import ExactState
from splitwood.heuristics.support import bremer, challenges
from splitwood.heuristics.support.counting import collect_all, collect_ties_in_parallel
from splitwood.heuristics.support.efforts import (
    CheckEffort,
    bremer_check,
    brief_check,
    check_of_sequences,
    thorough_check,
)
from splitwood.heuristics.support.replicates import Replicates
from splitwood.heuristics.support.resampling import Resampling, resample
from splitwood.heuristics.support.shortest import Shortest
from splitwood.heuristics.support.ties import collect_ties
from splitwood.model.alignment import Alignment
from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.moves.swapping import LONGEST_REACH
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.errors import ResourceError, counted, warn
from splitwood.runtime.executors import Executor
from splitwood.runtime.progress import ProgressCallback, report

_SAVE_EVERY = 5.0, 40.0  # seconds: usually, and at most where saving is slow
_GRACE = 0.25  # seconds past --time in which equally short trees may still be collected
_SECONDS_A_WORD = 6e-8  # roughly, to find, measure and write a tree, for each word of its tips
_SECONDS_A_TIP = 5e-7  # roughly, to write a tree collapsed and count it for the majority tree
_ALL_OPTIMAL = 200  # the taxa up to which tbr checks that every tree it keeps is an optimum


@dataclass
class Driver:
    """A search under way. Whenever it is interrupted, ``journal`` is sound.

    Attributes:
        identity: What a checkpoint must match.
        starts: The shapes of the trees to start from.
        counts_trees: Whether to go on collecting the best trees once the checks are over.
        stopped: Why the search for trees ended.
    """

    problem: Problem
    alignment: Alignment
    coding: Coding
    options: SearchOptions
    journal: Journal
    identity: dict[str, Any]
    progress: ProgressCallback = None
    starts: Sequence[Int32s] = ()
    counts_trees: bool = True
    stopped: str = "finished"
    _collection: tuple[tuple[int, int], Shortest] | None = field(default=None, init=False)
    _checked_score: int | None = field(default=None, init=False)  # if checked without copies
    _origin: float = field(default=0.0, init=False)
    _next_save: float = field(default=0.0, init=False)

    def run(self, executor: Executor) -> None:
        self._origin = time.time() - self.journal.seconds
        try:
            self._find_trees(executor)
        finally:
            self.journal.seconds = time.time() - self._origin
        if self.options.bremer:
            self._measure_bremer(executor)
        for kind, wanted in self.options.resamplings.items():
            self._resample(kind, wanted, executor)

    @property
    def collected(self) -> Shortest:
        """All the best trees that are known, which may be more than the checks hold."""
        shortest = self.journal.pool_runs().shortest
        if self._collection is not None and self._collection[0] == _extent(shortest):
            return self._collection[1]
        return shortest

    @property
    def proven(self) -> bool:
        """Whether it is known that no tree is better than the best met."""
        return self.options.method == "exact" and self.journal.iterations == 1

    @property
    def consensus_proven(self) -> bool:
        """Whether branch and bound has also been through all the trees that tie with it."""
        state = self.journal.states[0]
        return self.proven and isinstance(state, ExactState) and lists_ties(state)

    @property
    def checked(self) -> bool:
        """Whether every group of the consensus has been challenged, and has held."""
        if self.consensus_proven or self._checked_score == self.journal.best_score():
            return True
        return self._has_withstood(self._effort() or brief_check())

    @property
    def checked_briefly(self) -> bool:
        """Whether each group is due few challenges, because of the method or of the data's size."""
        if self.consensus_proven:
            return False
        effort = self._bremer_effort() if self.options.bremer else self._effort()
        return effort is None or effort.is_brief

    @property
    def has_bremer(self) -> bool:
        """Whether Bremer support has been measured to the end."""
        return self.options.bremer and self._has_withstood(self._bremer_effort())

    def _bremer_effort(self) -> CheckEffort:
        usual, factor = bremer_check(self.problem.informative), self.options.bremer_effort
        return usual._replace(tries=tuple(factor * tries for tries in usual.tries))

    def _has_withstood(self, effort: CheckEffort) -> bool:
        known = self.journal.challenges
        return known is not None and known.are_over(self.problem, effort)

    def save(self) -> None:
        """Bring the histories, the checkpoint and the log up to date, in that order."""
        journal, began = self.journal, time.time()
        if journal.prefix is None:
            return
        try:
            with uninterrupted():
                journal.write_histories(self.problem)
                save_checkpoint(journal, self.identity)
                write_log(journal.table(self.problem), journal.prefix, periodic=True)
        finally:
            usual, longest = _SAVE_EVERY
            self._next_save = time.time() + min(max(usual, 10 * (time.time() - began)), longest)

    def _save_or_warn(self) -> None:
        """A save that fails costs nothing unless the search is killed before the next."""
        try:
            self.save()
        except ResourceError as error:
            warn(f"{error}; the search goes on, and will try again")

    def _save_if_due(self) -> None:
        if time.time() >= self._next_save:
            self._save_or_warn()

    def _find_trees(self, executor: Executor) -> None:
        """Make the usual effort, and check its result. Then use any time that is left likewise."""
        problem, options, journal = self.problem, self.options, self.journal
        if options.time is not None:
            needed = options.keep * self._seconds_a_tree() + self._seconds_to_collapse(journal.room)
            reserve = min(needed, options.time / 20)
            problem = replace(problem, deadline=Deadline(self._origin + options.time - reserve))
        report(self.progress, "Building the first tree", 0, None)
        first_options = options if self._effort() is None else replace(options, time=None)
        given = self._climb_from_starts(problem, executor)
        if given:
            problem = replace(problem, start=given[0].shape)
        self._advance(problem, first_options, executor)
        effort = self._effort()  # after an exact search, it depends on how many trees tied
        journal.forget_stale_checks(self.options.time is None)
        for tree in given:
            journal.pool_runs().shortest.offer(tree)
        if options.method == "auto" and not (self._on_target() or problem.deadline.passed()):
            self._check_without_copies(executor)
        while not self._on_target():
            self._collect(executor)
            if effort and self._checked_score != journal.best_score():
                self._challenge(problem, effort, executor)
            if self._collect_all(executor):
                continue
            if effort is None or options.time is None or problem.deadline.passed():
                break
            if not self._advance(problem, options, executor, journal.pool_runs().shortest.score):
                break
        if self._on_target():
            self.stopped = "target"
        elif problem.deadline.passed() and not self.proven:
            self.stopped = "time"
        if options.method == "tbr" and self.stopped == "time" and journal.iterations < options.runs:
            warn("--time ran out before every run had reached a TBR optimum")

    def _check_without_copies(self, executor: Executor) -> None:
        """Where most taxa are copies, a search on two of each row does the work of the checks."""
        problem, journal, twins = self.problem, self.journal, twins_of(self.problem)
        if (core := pairs_of(problem, twins)) is None:
            return
        known, alignment = journal.pool_runs(), self.alignment.subset(core.kept)
        smaller = replace(core.problem, start=core.restricted(known.shortest.first().shape))
        run = Run(first_state(smaller, "auto", 0), Shortest(journal.room))
        inner = replace(
            self,
            problem=smaller,
            alignment=alignment,
            options=replace(self.options, runs=1),
            journal=Journal(alignment.taxa, [run], None, False, journal.room),
            starts=(),
        )
        inner._origin = self._origin
        inner._find_trees(executor)
        found = completed_trees(problem, core, twins, inner.collected, journal.room)
        self._note(list(found.trees.values()))
        for tree in known.shortest.trees.values():
            found.offer(tree)
        if found.swapped:
            found.swapped = set(found.trees)
            if not found.overflowed:  # else some neighbours are not held, and a count must go on
                known.shortest.swapped = set(known.shortest.trees)
        known.shortest.overflowed |= found.overflowed
        self._collection = _extent(known.shortest), found
        if inner.checked:
            self._checked_score = found.score

    def _climb_from_starts(self, problem: Problem, executor: Executor) -> list[Candidate]:
        """The shortest trees that the given ones lead to, if there are several."""
        if len(self.starts) < 2:
            return []
        shortest, fully = Shortest(len(self.starts)), self.options.method == "tbr"
        for done, tree in enumerate(climbed_starts(problem, self.starts, fully, executor), 1):
            shortest.offer(tree)
            report(self.progress, "Swapping on the starting trees", done, len(self.starts))
        return list(shortest.trees.values())

    def _effort(self) -> CheckEffort | None:
        """On large data the checks would be far more work than a set number of iterations."""
        options = self.options
        if not options.check:
            return None
        if options.method == "exact":
            needs_check = self.proven and not self.consensus_proven
            return thorough_check(self.problem.informative) if needs_check else None
        if options.method == "auto" and options.iterations is None:
            if is_morphological(self.alignment):
                return thorough_check(self.problem.informative)
            return check_of_sequences(self.problem.informative, self.journal.best_score())
        return None if self.problem.large else brief_check()

    def _advance(
        self,
        problem: Problem,
        options: SearchOptions,
        executor: Executor,
        to_beat: float = -math.inf,
    ) -> bool:
        """Take the runs on until they end or beat a score. Says whether they got any further."""
        journal, limit = self.journal, self.options.time
        first, moved = not journal.leader().shortest.trees, False
        if self._on_target():
            return False
        if options.method == "exact":  # which lists as many ties as it is told to keep
            options = replace(options, keep=journal.room)
        updates = method_updates(problem, lambda: journal.states, executor, options, self.alignment)
        with contextlib.closing(updates):
            for update in updates:
                with uninterrupted():
                    journal.seconds = time.time() - self._origin
                    journal.record(update, update.moment - self._origin)
                if first and limit is not None and journal.seconds > limit + _GRACE:
                    warn(f"the first tree took {journal.seconds:.1f} s, more than --time")
                first, moved = False, True
                self._save_if_due()
                self._report()
                if self._on_target() or update.found.score < to_beat:
                    break
        return moved

    def _on_target(self) -> bool:
        return self.journal.best_score() <= self.problem.goal

    def _seconds_a_tree(self) -> float:
        return self.problem.taxa * self.problem.whole.width * _SECONDS_A_WORD

    def _seconds_to_collapse(self, trees: int) -> float:
        """Only a search that writes files collapses all the trees that it holds."""
        if self.journal.prefix is None:
            return 0.0
        return trees * self.problem.taxa * _SECONDS_A_TIP

    def _report(self) -> None:
        if self.progress is None:
            return
        journal, options = self.journal, self.options
        best = f"best {self.problem.shown(journal.best_score()):,.12g}"
        detail = f"iteration {journal.iterations:,}, {best}"
        if isinstance(state := journal.states[0], ExactState):
            report(self.progress, "Searching", share_done(state), 1, best)
        elif options.time is not None:
            seconds = min(journal.seconds, options.time)
            report(self.progress, "Searching", seconds, options.time, detail)
        else:
            total = None if options.iterations is None else options.iterations * options.runs
            report(self.progress, "Searching", journal.iterations, total, detail)

    def _collect(self, executor: Executor, timed: bool = True) -> None:
        """Swap on the best trees for more of the same score."""
        problem, options, shortest = self.problem, self.options, self.journal.pool_runs().shortest
        limit = options.time if timed else None
        end = math.inf if limit is None else self._origin + limit + _GRACE

        def stop() -> bool:
            kept = min(len(shortest.trees), options.keep)
            report(self.progress, "Collecting equally short trees", kept, options.keep)
            self._save_if_due()
            to_write = kept * self._seconds_a_tree() / 2
            to_write += self._seconds_to_collapse(len(shortest.trees))
            return time.time() + to_write >= end or (timed and self._on_target())

        if limit is None and options.method != "tbr" and not problem.large:
            collect_ties_in_parallel(problem, shortest, executor, stop)
            return
        swapper = problem.swapper(ITERATION)
        swapper.stop = stop
        optimal = 0  # how many of the trees must be TBR optima
        if options.method == "tbr":
            optimal = sys.maxsize if problem.taxa <= _ALL_OPTIMAL else 1
        reach = LONGEST_REACH if problem.large and not optimal else None
        finished = collect_ties(swapper, shortest, problem.candidate, optimal, reach)
        if not finished and not self._on_target():
            warn("--time ran out while collecting equally short trees; there may be more")

    def _collect_all(self, executor: Executor, timed: bool = True) -> bool:
        """Go on collecting, far beyond the room of the checks, so that the trees can be counted.

        Says whether that changed the best score or the consensus, which must then be checked again.
        """
        known = self.journal.pool_runs()
        counts = self.counts_trees and self.options.check
        room = collapsed_room(self.alignment) if counts else 0
        shortest, limit = known.shortest, self.options.time if timed else None
        is_full = shortest.overflowed and room <= shortest.room
        is_done = self.collected is not shortest or self.consensus_proven
        if not room or is_full or is_done or (timed and self._on_target()):
            return False
        end = math.inf if limit is None else self._origin + limit - self._seconds_to_collapse(room)

        def stop() -> bool:
            report(self.progress, "Collecting all the collapsed trees", 0, None)
            return time.time() >= end

        found = Shortest(max(room, shortest.room))
        for tree in shortest.trees.values():
            found.offer(tree)
        if not shortest.overflowed or self.options.method != "tbr":  # which swaps on without room
            found.swapped = set(shortest.swapped)
        collect_all(replace(self.problem, deadline=Deadline(end)), found, executor, stop)
        if found.score == shortest.score and found.groups == shortest.groups:
            self._collection = _extent(shortest), found
            return False
        self._note([found.trees[key] for key in found.witnesses])
        known.unchanged_batches = 0
        return True

    def _note(self, trees: list[Candidate]) -> None:
        """Take in trees that were met outside the challenges."""
        known = self.journal.pool_runs()
        with uninterrupted():
            before = dict(known.bounds)
            for tree in trees:
                known.note(tree)
            self.journal.bremer.note_rivals(self.problem, known, before, trees)

    def _challenge(
        self, problem: Problem, effort: CheckEffort, executor: Executor, timed: bool = True
    ) -> None:
        """Challenge the groups until all have held, going on from any shorter tree.

        Unless ``timed``, neither ``--time`` nor ``--target`` applies.
        """
        known = self.journal.pool_runs()
        stage = "Checking the consensus" if timed else "Measuring Bremer support"
        problem = problem if timed else replace(problem, goal=Problem.goal)
        while not problem.deadline.passed() and not (timed and self._on_target()):
            if known.unchanged_batches:  # no use collecting trees while shorter ones keep coming
                self._collect(executor, timed)
            known.start_again_if_shorter()
            if known.are_over(problem, effort):
                return
            groups, due = len(known.shortest.groups), len(known.due(problem, effort))
            detail = f"{counted(groups, 'group')}, best {problem.shown(known.score):,.12g}"
            report(self.progress, stage, groups - due, groups, detail)
            outcome = challenges.next_batch(problem, known, effort, executor)
            with uninterrupted():
                before = dict(known.bounds)
                known.take_in(outcome)
                self.journal.bremer.note_rivals(problem, known, before, outcome.met)
            self._save_if_due()

    def _measure_bremer(self, executor: Executor) -> None:
        """Any later step may find a tree that sends the groups back to their challenges."""
        effort = self._bremer_effort()
        while True:
            self._challenge(self.problem, effort, executor, timed=False)
            if self._collect_all(executor, timed=False):
                continue
            if self.proven:
                self._prove_bremer(executor)
            if self.options.relative_bremer and self._has_withstood(effort):
                self._measure_relative_bremer(executor)
            if self._has_withstood(effort):
                return

    def _prove_bremer(self, executor: Executor) -> None:
        known, findings = self.journal.pool_runs(), self.journal.bremer
        effort, groups = self.options.bremer_effort, bremer.bounded_groups(known).keys()
        state = self.journal.states[0]
        assert isinstance(state, ExactState)
        for proof in bremer.proofs(self.problem, known, findings, effort, state.rounds, executor):
            self._note(list(proof.rivals.values()))
            if proof.is_done:
                findings.proven |= proof.bounds.keys()
            self._save_if_due()
            done = len(groups & findings.proven)
            report(self.progress, "Proving Bremer support", done, len(groups))
        for group in sorted(groups - findings.proven):
            findings.abandoned[group] = max(effort, findings.abandoned.get(group, 0))

    def _measure_relative_bremer(self, executor: Executor) -> None:
        known, findings = self.journal.pool_runs(), self.journal.bremer
        effort, total = self.options.bremer_effort, len(bremer.bounded_groups(known))
        for group, rivals, value in bremer.relative_supports(
            self.problem, self.coding, known, findings, effort, executor
        ):
            shorter = [tree for tree in rivals.climbed if tree.score < known.score]
            self._note([*rivals.trees, *shorter])
            if value is not None:
                findings.relative[group] = value
            self._save_if_due()
            done = len(findings.relative_values(known, effort))
            report(self.progress, "Measuring relative Bremer support", done, total)

    def _resample(self, kind: str, wanted: int, executor: Executor) -> None:
        replicates = self.journal.replicates.setdefault(kind, Replicates())
        sampled = self.alignment.included & (self.alignment.weights > 0)
        sampling = Resampling(self.problem, sampled, kind, is_morphological(self.alignment))
        self._save_or_warn()
        for replicate in resample(sampling, range(replicates.count, wanted), executor):
            with uninterrupted():
                replicates.add(replicate)
            self._save_if_due()
            detail = counted(replicates.count, f"{kind} replicate")
            report(self.progress, "Resampling", replicates.count, wanted, detail)


def _extent(shortest: Shortest) -> tuple[int, int]:
    """It changes whenever the trees do."""
    return shortest.score, len(shortest.trees)

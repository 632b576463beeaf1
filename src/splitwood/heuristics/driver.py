"""Take a search through its stages: the runs, equally short trees, and support."""

from __future__ import annotations

import contextlib
import math
import time
from dataclasses import dataclass, field, replace
from typing import Any

from splitwood.formats.tables import write_table
from splitwood.heuristics.auto import auto_runs
from splitwood.heuristics.boosted import boosted_runs
from splitwood.heuristics.chains import ratchet_runs, start_runs, tbr_runs
from splitwood.heuristics.checkpoints import save_checkpoint
from splitwood.heuristics.interrupts import uninterrupted
from splitwood.heuristics.journal import Journal
from splitwood.heuristics.options import ITERATED, ONCE, Options
from splitwood.heuristics.problem import ITERATION, Deadline, Problem
from splitwood.heuristics.records import log_path
from splitwood.heuristics.resampling import replicates
from splitwood.heuristics.runs import Steps
from splitwood.model.alignment import Alignment
from splitwood.parsimony.ties import Shortest, collect_ties
from splitwood.runtime.errors import counted, warn
from splitwood.runtime.executors import Executor
from splitwood.runtime.progress import ProgressCallback, report

RATCHET_ITERATIONS = 200
DCM_ITERATIONS = 20
_SAVE_EVERY = 5.0, 40.0  # seconds: usually, and at most where saving is slow
_GRACE = 0.25  # seconds past --time in which equally short trees may still be collected
_SECONDS_A_WORD = 6e-8  # roughly, to find, measure and write a tree, for each word of its tips
_THOROUGH = 200  # the taxa up to which tbr checks that every tree it keeps is an optimum


@dataclass
class Driver:
    """A search under way. Whenever it is interrupted, ``journal`` and ``shortest`` are sound.

    Attributes:
        identity: What a checkpoint must match.
        stopped: Why the runs ended.
        shortest: The best trees of all runs, once the runs have ended.
    """

    problem: Problem
    alignment: Alignment
    options: Options
    journal: Journal
    identity: dict[str, Any]
    progress: ProgressCallback = None
    stopped: str = "finished"
    shortest: Shortest | None = None
    _origin: float = field(default=0.0, init=False)
    _next_save: float = field(default=0.0, init=False)

    def run(self, executor: Executor) -> None:
        self._origin = time.time() - self.journal.seconds
        try:
            self._search(executor)
            self._collect()
        finally:
            self.journal.seconds = time.time() - self._origin
        self._resample(executor)

    def best(self) -> Shortest:
        """The best trees so far."""
        if self.shortest is not None:
            return self.shortest
        pooled = Shortest(self.options.keep)
        for run in self.journal.runs:
            for key, shape in run.shortest.shapes.items():
                pooled.offer(run.shortest.steps, key, shape)
            pooled.overflowed |= run.shortest.overflowed and run.shortest.steps == pooled.steps
        return pooled

    def save(self) -> None:
        """Bring the histories, the log and the checkpoint up to date, in that order."""
        if self.journal.prefix is None:
            return
        began = time.time()
        with uninterrupted():
            self.write_logs()
            save_checkpoint(self.journal, self.identity)
        usual, longest = _SAVE_EVERY
        self._next_save = time.time() + min(max(usual, 10 * (time.time() - began)), longest)

    def write_logs(self) -> None:
        if self.journal.prefix is not None:
            self.journal.write_histories(self.problem)
            write_table(self.journal.table(self.problem), log_path(self.journal.prefix))

    def _search(self, executor: Executor) -> None:
        problem, journal, limit = self.problem, self.journal, self.options.time
        if limit is not None:
            reserve = min(self.options.keep * self._seconds_a_tree(), limit / 10)
            problem = replace(problem, deadline=Deadline(self._origin + limit - reserve))
        report(self.progress, "Building the first tree", 0, None)
        first = not journal.leader().shortest.shapes
        if not self._on_target():
            with contextlib.closing(self._steps(problem, executor)) as steps:
                for step in steps:
                    with uninterrupted():
                        journal.seconds = time.time() - self._origin
                        journal.record(step, step.moment - self._origin)
                    if first and limit is not None and journal.seconds > limit + _GRACE:
                        warn(f"the first tree took {journal.seconds:.1f} s, more than --time")
                    first = False
                    if time.time() >= self._next_save:
                        self.save()
                    self._report()
                    if self._on_target():
                        break
        if self._on_target():
            self.stopped = "target"
        elif problem.deadline.passed():
            self.stopped = "time"

    def _steps(self, problem: Problem, executor: Executor) -> Steps:
        options, journal = self.options, self.journal
        if options.method == "auto":
            yield from auto_runs(problem, journal.states, executor, options)
            return
        yield from start_runs(problem, journal.states, executor)
        if options.method == "tbr":
            yield from tbr_runs(problem, journal.states, executor)
            return
        if options.method != "ratchet":
            rounds = 1 if options.method in ONCE else options.iteration_limit(DCM_ITERATIONS)
            yield from boosted_runs(
                problem, journal.states, executor, rounds, options, self.alignment
            )
        if options.method not in ITERATED:
            iterations = options.iteration_limit(RATCHET_ITERATIONS)
            yield from ratchet_runs(problem, journal.states, executor, iterations)

    def _on_target(self) -> bool:
        return self.journal.leader().shortest.steps <= self.problem.goal

    def _seconds_a_tree(self) -> float:
        return self.problem.whole.tips.size * _SECONDS_A_WORD

    def _report(self) -> None:
        journal, options = self.journal, self.options
        best = self.problem.score(journal.leader().shortest.steps)
        detail = f"iteration {journal.iterations:,}, best {best:,.12g}"
        if options.time is not None:
            report(
                self.progress, "Searching", min(journal.seconds, options.time), options.time, detail
            )
        else:
            total = options.iterations and options.iterations * options.runs
            report(self.progress, "Searching", journal.iterations, total, detail)

    def _collect(self) -> None:
        """Swap on the best trees for more of the same length, unless the target was reached."""
        problem, options = self.problem, self.options
        shortest = self.shortest = self.best()
        if self.stopped == "target":
            return
        end = math.inf if options.time is None else self._origin + options.time + _GRACE
        tbr = options.method == "tbr"

        def stop() -> bool:
            kept = len(shortest.shapes)
            report(self.progress, "Collecting equally short trees", kept, options.keep)
            if time.time() >= self._next_save:
                self.save()
            return time.time() + kept * self._seconds_a_tree() / 2 >= end

        swapper = problem.swapper(ITERATION)
        swapper.stop = stop
        thorough = tbr and problem.taxa <= _THOROUGH
        if not collect_ties(swapper, shortest, problem.identify, thorough, optimal=tbr):
            warn("--time ran out while collecting equally short trees; there may be more")
        if tbr and not all(state.iterations for state in self.journal.states):
            warn("--time ran out before every run had reached a TBR optimum")

    def _resample(self, executor: Executor) -> None:
        options, alignment, support = self.options, self.alignment, self.journal.support
        wanted = options.bootstrap or options.jackknife
        if wanted is None:
            return
        sampled = (alignment.included & (alignment.weights > 0)) | options.ignore_assumptions
        jackknife, numbers = options.jackknife is not None, range(support.replicates, wanted)
        self.save()
        for splits in replicates(self.problem, sampled, jackknife, numbers, executor):
            with uninterrupted():
                support.add(splits)
            if time.time() >= self._next_save:
                self.save()
            detail = counted(support.replicates, "replicate")
            report(self.progress, "Resampling", support.replicates, wanted, detail)

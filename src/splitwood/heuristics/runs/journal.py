"""All that a search has done so far: each run's state, best trees, log and history."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from splitwood.formats.trees.writing import newick_bytes
from splitwood.heuristics.problem import Found, Problem
from splitwood.heuristics.runs.files import history_path
from splitwood.heuristics.strategies.states import RunState, Update
from splitwood.heuristics.support.bremer import BremerFindings
from splitwood.heuristics.support.challenges import Challenges
from splitwood.heuristics.support.replicates import Replicates
from splitwood.heuristics.support.shortest import Shortest
from splitwood.model.trees import TreeSet, tree_set
from splitwood.runtime.arrays import Array, Floats, Int32s, offsets_of
from splitwood.runtime.output import writing_errors


class LogEntry(NamedTuple):
    """One iteration of a run, in the log."""

    seconds: float
    score: int
    best: int
    length: int


class HistoryTree(NamedTuple):
    """What is written of a tree."""

    nodes: Int32s
    lengths: Floats
    score: int


@dataclass
class Run:
    """One run.

    Attributes:
        last: The tree of its last iteration. It is held back until there is another, because the
            checks that end a search count as part of the last iteration and may shorten it.
        unwritten: The trees before that which are not yet in its file.
        written: The bytes in its file that the log accounts for.
        history: The trees before the last, if they are wanted in memory.
    """

    state: RunState
    shortest: Shortest
    log: list[LogEntry] = field(default_factory=list)
    last: Found | None = None
    unwritten: list[HistoryTree] = field(default_factory=list)
    written: int = 0
    history: list[HistoryTree] = field(default_factory=list)

    def hits(self) -> int:
        """How many times it reached its best length from a start of its own."""
        return self.state.hits_at(self.shortest.score)


@dataclass
class Journal:
    """The runs of a search.

    Attributes:
        prefix: Of the files to write; None if there are none.
        remember: Whether to keep the history in memory.
        room: For the best trees of all runs.
        seconds: The time spent on the search for best trees, in all sittings.
        replicates: Of each kind of resampling, also any that only an earlier sitting asked for.
        challenges: The best trees of all runs, once they have been pooled, and their checks.
    """

    taxa: tuple[str, ...]
    runs: list[Run]
    prefix: str | None
    remember: bool
    room: int
    seconds: float = 0.0
    replicates: dict[str, Replicates] = field(default_factory=dict)
    challenges: Challenges | None = None
    bremer: BremerFindings = field(default_factory=BremerFindings)

    @property
    def states(self) -> list[RunState]:
        return [run.state for run in self.runs]

    @property
    def iterations(self) -> int:
        return sum(len(run.log) for run in self.runs)

    def leader(self) -> Run:
        """The first of the runs with the shortest tree."""
        return min(self.runs, key=lambda run: run.shortest.score)

    def best_score(self) -> int:
        score = self.leader().shortest.score
        return score if self.challenges is None else min(score, self.challenges.shortest.score)

    def pool_runs(self) -> Challenges:
        """Add the runs' best trees to those that are to be checked, and return them all."""
        if self.challenges is None:
            self.challenges = Challenges(Shortest(self.room))
        for run in self.runs:
            self.challenges.shortest.take_trees_of(run.shortest)
        self.challenges.iterations = self.iterations
        return self.challenges

    def forget_stale_checks(self, repeatable: bool) -> None:
        """Let a search that has been extended end as an unbroken one would, if no worse."""
        known = self.challenges
        extended = known is not None and known.iterations != self.iterations
        if extended and repeatable and self.leader().shortest.score == self.best_score():
            self.challenges, self.bremer = None, BremerFindings()

    def record(self, update: Update, seconds: float) -> None:
        run, found = self.runs[update.state.run], update.found
        for tree in (found.candidate, *update.ties):
            run.shortest.offer(tree)
        if update.state.iterations > run.state.iterations:
            run.log.append(LogEntry(seconds, found.score, run.shortest.score, found.length))
            self._release_last(run)
            run.last = found
        run.state = update.state

    def close(self, improved: Found | None) -> None:
        """Release each run's last tree. If the best was ``improved`` on, that is the leader's."""
        leader = self.leader()
        if improved is not None and leader.log:
            leader.last = improved
            leader.log[-1] = LogEntry(
                leader.log[-1].seconds, improved.score, improved.score, improved.length
            )
        for run in self.runs:
            self._release_last(run)

    def _release_last(self, run: Run) -> None:
        if run.last is not None:
            tree = HistoryTree(run.last.nodes, run.last.lengths, run.last.score)
            if self.prefix is not None:
                run.unwritten.append(tree)
            if self.remember:
                run.history.append(tree)
            run.last = None

    def table(self, problem: Problem) -> dict[str, Array]:
        """The log, as the columns ``run``, ``iteration``, ``seconds``, ``score`` and ``best``.

        Under implied weights it has ``length`` too.
        """
        counts = [len(run.log) for run in self.runs]
        entries = [entry for run in self.runs for entry in run.log]
        columns = {
            "run": np.repeat(np.arange(1, len(counts) + 1), counts),
            "iteration": np.concatenate([np.arange(1, count + 1) for count in counts]),
            "seconds": np.array([entry.seconds for entry in entries]).round(4),
            "score": _scores(problem, [entry.score for entry in entries]),
            "best": _scores(problem, [entry.best for entry in entries]),
        }
        if problem.whole.terms is not None:
            columns["length"] = np.array([problem.shown_length(e.length) for e in entries], float)
        return columns

    def trees(self, problem: Problem, trees: list[HistoryTree], name: str) -> TreeSet:
        """Trees as a collection that carries their scores."""
        return tree_set(
            self.taxa,
            np.concatenate([np.empty(0, np.int32), *(tree.nodes for tree in trees)]),
            offsets_of(np.array([len(tree.nodes) for tree in trees], np.int64)),
            name,
            lengths=np.concatenate([np.empty(0), *(tree.lengths for tree in trees)]),
            scores=_scores(problem, [tree.score for tree in trees]),
        )

    def write_histories(self, problem: Problem) -> None:
        """Bring each run's file up to date. Whatever follows the part accounted for is replaced."""
        for run in self.runs:
            path = history_path(str(self.prefix), run.state.run)
            text = newick_bytes(self.trees(problem, run.unwritten, "")) if run.unwritten else b""
            with writing_errors(path), path.open("ab") as stream:
                stream.truncate(run.written)
                stream.write(text)
                stream.flush()
                os.fsync(stream.fileno())
            run.written += len(text)
            run.unwritten.clear()


def _scores(problem: Problem, scores: list[int]) -> Floats:
    values, which = np.unique(np.array(scores, np.int64), return_inverse=True)
    return np.array([problem.shown(value) for value in values.tolist()], np.float64)[which]

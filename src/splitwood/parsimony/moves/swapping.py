"""Branch swapping by tree bisection and reconnection (TBR): climbing, and drifting."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.criteria import interface
from splitwood.parsimony.criteria.choice import as_taxa, extra_steps, with_own_weights
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves import constraints
from splitwood.parsimony.moves.clipping import (
    COST,
    EDGE,
    ROW,
    Attachments,
    bind,
    clip,
    complete,
    is_permitted,
    list_attachments,
    new_attachments,
    rejoin,
)
from splitwood.parsimony.moves.constraints import Splits, new_constraints, unconstrained
from splitwood.parsimony.moves.shapes import opposite
from splitwood.parsimony.moves.workspace import (
    Workspace,
    evaluate,
    move_ends,
    new_workspace,
    regraft,
)
from splitwood.runtime.arrays import Array, Floats, Int32s, Int64s, Words
from splitwood.runtime.jit import inline, kernel, subroutine
from splitwood.runtime.random_numbers import new_state, random_below, random_word

AT, STOP, SCORE, SCORED, CLIMBS, LEAST = range(6)
"""The places of a tally: how far round the halves, where to stop, the score, the moves costed; and
for the ratchet, the climbs that are to follow this one, and the least score so far."""

WORDS_AT_ONCE = 100_000_000
_MOST_PAIRED = 24
# The marks in ``stale``: an edge has changed; it had, but has been tried; a kick has drawn it.
_CHANGED, _TRIED, _DRAWN = 1, 2, 4
_GUMBEL = -np.log(-np.log((np.arange(1024) + 0.5) / 1024))


class Reach(NamedTuple):
    """How far a clipped subtree travels in a local pass.

    It goes on while its cost stays within ``slack × √(cost at home)`` steps of its cost at home,
    and for at most ``radius`` nodes. So it crosses weak parts of the tree, but not strong ones.
    """

    slack: float
    radius: int


NEAR = Reach(1.5, 12)
USUAL = Reach(2.0, 20)
FAR = Reach(3.0, 100)
WIDE = Reach(5.0, 200)
WIDEST = Reach(8.0, 200)


class _Plan(NamedTuple):
    slack: float  # this and the next two are those of :meth:`Swapper.limits`
    step: float
    radius: int
    heat: float = 0.0
    doubled: float = 0.0
    deleted: float = 0.0
    enough: int = -UNBOUNDED
    drawn: float = 0.0  # the share of the halves at which a kick begins
    first_slack: float = 0.0  # for the edges of those


class Swapper:
    """A tree that is being improved.

    Attributes:
        tree: The workspace.
        score: Its score, without the characters' ``constant``.
        scored: How many rearrangements have been costed, or ruled out by a bound.
        stop: Asked several times a second; if it says so, swapping ends early.
        splits: The constraints. Moves keep to them, if the tree does.
    """

    def __init__(
        self,
        characters: Characters,
        rng: np.random.Generator,
        stop: Callable[[], bool] = bool,
        splits: Splits | None = None,
    ) -> None:
        self.characters, self.rng, self.stop = characters, rng, stop
        self.splits = unconstrained(characters.taxa) if splits is None else splits
        self.tree = new_workspace(characters, self.splits)
        self.score = self.scored = 0
        self.attachments = new_attachments(characters.taxa)
        self._perturbed = with_own_weights(self.tree.rows)
        self._best = np.zeros_like(self.tree.across)
        self._effort = WORDS_AT_ONCE // characters.width

    @functools.cached_property
    def _twin(self) -> Swapper:
        return Swapper(self.characters, self.rng)

    def twin(self) -> Swapper:
        """A second swapper with the same settings. It is the same one every time."""
        twin = self._twin
        twin.rng, twin.stop = self.rng, self.stop
        twin.constrain(self.splits)
        return twin

    def constrain(self, splits: Splits) -> None:
        """Take up other constraints. A tree must be loaded or built next."""
        if splits is not self.splits:
            self.splits, rows = splits, len(self.tree.constraints.sides)
            self.tree = self.tree._replace(constraints=new_constraints(splits, rows))

    def is_permitted(self) -> bool:
        """Whether the tree keeps to the constraints."""
        return not (self.tree.constraints.any_broken() or len(self.tree.constraints.present()))

    def load(self, across: Int32s) -> None:
        """Take up another tree."""
        self.tree.across[:] = across
        self.tree.stale[:] = 1
        self.score = evaluate(self.tree, 0, True)

    def evaluate(self, tip: int = 0) -> None:
        """Count the score again."""
        self.score = evaluate(self.tree, tip, False)

    def shape(self) -> Int32s:
        """A copy of the tree's halves."""
        return self.tree.across.copy()

    def reconnect(self, half: int, near: int, far: int = -1) -> tuple[int, int]:
        """Move the ends of a half's edge to the edges ``near`` and ``far``; −1 leaves an end be.

        Returns the way back.
        """
        back = move_ends(self.tree, int(half), int(near), int(far))
        self.evaluate()
        return back

    def part(self, halves: Array, across: Int32s) -> Characters:
        """Characters whose taxa are the subtrees of some halves, in which ``across`` is the tree.

        If those subtrees make up the whole tree, what a move saves there it saves here.
        """
        part = as_taxa(self.tree.rows, self.characters, halves)
        if part.terms is None:
            return part
        inside = Swapper(replace(part, least=0 * part.least), np.random.default_rng(0))
        inside.load(across)
        steps, extra = (extra_steps(s.tree.rows, part) for s in (inside, self))
        return replace(part, least=steps - extra)

    def climb(self, reach: Reach, everywhere: bool = False) -> None:
        """Make local moves that shorten the tree, until there are none.

        Unless told to look ``everywhere``, it clips only the edges whose rows have changed.
        """
        if everywhere:
            self.tree.stale[:] = 1
        self._swap_locally(_Plan(*self.limits(reach)))

    def ratchet(
        self,
        reach: Reach,
        doubled: float,
        deleted: float = 0.0,
        iterations: int = 1,
        enough: int = -UNBOUNDED,
    ) -> None:
        """Climb with random shares of the characters doubled in weight or left out, then without.

        Of several iterations it ends at the best, or at the first to score ``enough``.
        """
        plan = _Plan(*self.limits(reach), 0.0, float(doubled), float(deleted), int(enough))
        tally = self._swap_locally(plan, climbs=2 * iterations - 1)
        if tally[LEAST] < self.score:
            self.load(self._best)

    def kick(self, reach: Reach, drawn: float, doubled: float, deleted: float = 0.0) -> None:
        """A ratchet iteration that begins with ``WIDE`` moves, from a random share of the halves.

        Its two climbs go on, with ``reach``, only where the tree has changed. So long moves are
        tried at little cost, and few enough are made for fusing to judge them one by one.
        """
        (slack, step, _), (first_slack, _, radius) = self.limits(reach), self.limits(WIDE)
        plan = _Plan(slack, step, radius, doubled=float(doubled), deleted=float(deleted))
        self._swap_locally(plan._replace(drawn=float(drawn), first_slack=first_slack), climbs=1)

    def drift(self, reach: Reach, heat: float, sweeps: int) -> None:
        """Reconnect each edge at random, ``sweeps`` times over.

        A move that adds ``d`` typical steps is ``exp(−d / heat)`` times as likely as staying.
        """
        heat = float(heat * self.characters.typical_cost)
        self._swap_locally(_Plan(*self.limits(reach), heat), sweeps)

    def limits(self, reach: Reach) -> tuple[float, float, int]:
        """A reach, as :func:`cost_limit` and :func:`list_attachments` take it."""
        step = self.characters.typical_cost
        return reach.slack * math.sqrt(step), step, reach.radius

    def _swap_locally(self, plan: _Plan, sweeps: int = 1, climbs: int = 0) -> Int64s:
        tally = np.array([0, sweeps * len(self._best), self.score, 0, climbs, UNBOUNDED])
        room = self._perturbed, self.attachments, self._best, _GUMBEL, new_state(self.rng)
        while tally[AT] < tally[STOP] and not self.stop():
            _swap_locally(self.tree, *room, plan, tally, int(tally[SCORED]) + self._effort)
        self.score = int(tally[SCORE])
        self.scored += int(tally[SCORED])
        if tally[CLIMBS] % 2:  # it was stopped under the other weights
            self.evaluate()
        return tally


@inline
def cost_limit(tree: Workspace, half: int, other: int, home: int, slack: float, step: float) -> int:
    """The cost up to which a clipped subtree travels on."""
    return home + int(slack * math.sqrt(interface.change_cost(tree.rows, half, other, home) + step))


@kernel
def _swap_locally(
    tree: Workspace,
    perturbed: interface.Rows,
    attachments: Attachments,
    best: Int32s,
    gumbel: Floats,
    chance: Words,
    plan: _Plan,
    tally: Int64s,
    effort: int,
) -> None:
    """Go on until the last climb is over, or ``effort`` moves have been costed.

    Every other climb before the last is under perturbed weights.
    """
    while True:
        rows = perturbed if tally[CLIMBS] % 2 else tree.rows
        if tally[CLIMBS] % 2 and tally[AT] == 0:
            interface.perturb(tree.rows, rows, chance, plan.doubled, plan.deleted)
            tree.stale[:] = _CHANGED
            for half in range(len(best) if plan.drawn else 0):
                tree.stale[half] = _DRAWN * (random_below(chance, 1024) < 1024 * plan.drawn)
        weighted = Workspace(rows, tree.constraints, tree.across, tree.turn, tree.stale, tree.stack)
        _go_round(weighted, attachments, gumbel, chance, plan, tally, effort)
        if tally[AT] < tally[STOP]:
            return
        if tally[CLIMBS] % 2:
            tally[SCORE] = evaluate(tree, 0, False)
            for half in range(len(best)):
                tree.stale[half] = _CHANGED * (tree.stale[half] > 0 or not plan.drawn)
        elif tally[SCORE] < tally[LEAST]:
            tally[LEAST] = tally[SCORE]
            for half in range(len(best)):
                best[half] = tree.across[half]
        if tally[CLIMBS] == 0 or tally[LEAST] <= plan.enough:
            return
        tally[AT], tally[STOP], tally[CLIMBS] = 0, len(best), tally[CLIMBS] - 1


@subroutine
def _go_round(
    tree: Workspace,
    attachments: Attachments,
    gumbel: Floats,
    chance: Words,
    plan: _Plan,
    tally: Int64s,
    effort: int,
) -> None:
    """Go round the halves from ``tally[AT]`` to ``tally[STOP]``, or until ``effort`` is spent.

    Each edge takes the reconnection whose cost, less ``heat`` times Gumbel noise, is least: that
    draws from the Boltzmann distribution. Without heat, only stale edges are visited, and each
    move puts the stop a full round ahead.
    """
    across, stale, table, picked = tree.across, tree.stale, attachments.table, attachments.picked
    traits, heat, radius = interface.traits(tree.rows), plan.heat, plan.radius
    at, scored = tally[AT], tally[SCORED]
    half = at % len(across) - 1
    while at < tally[STOP] and scored < effort:
        at += 1
        half = half + 1 if half + 1 < len(across) else 0
        other = opposite(across, half)
        if other > half:
            continue
        marks = stale[half] | stale[other]
        if not (heat > 0 or marks & (_CHANGED | _DRAWN)):
            continue
        stale[half] = stale[other] = _TRIED * (marks & (_CHANGED | _TRIED) > 0)
        home = clip(tree, half, other)
        if home <= traits.floor and heat == 0:
            rejoin(tree, half, other)
            continue
        slack = plan.first_slack if marks & _DRAWN else plan.slack
        limit = cost_limit(tree, half, other, home, slack, plan.step)
        middle = end = 0
        for side in (half, other):
            middle = end
            end = list_attachments(tree, attachments, side, middle, home, limit, radius, False)
        scored += end - 2
        bound = bind(tree, table, middle, end)

        # SPR moves. Those of little cost are picked for pairing.
        least = home - traits.tolerance - heat * _noise(gumbel, chance)
        cost, near, far = home, 0, middle
        near_count = far_count = 0
        pairing = (home + limit) // 2
        for point in range(1, end):
            if table[point, COST] > pairing or point == middle:
                continue
            noisy = table[point, COST] - heat * _noise(gumbel, chance)
            if noisy < least:
                one, two = (point, middle) if point < middle else (0, point)
                if not bound or is_permitted(tree, table, one, two):
                    least, cost, near, far = noisy, table[point, COST], one, two
            if point < middle and near_count < _MOST_PAIRED:
                picked[near_count] = point
                near_count += 1
            elif point > middle and far_count < _MOST_PAIRED:
                picked[near_count + far_count] = point
                far_count += 1

        # TBR moves. The extra costs of the two ends nearly add up, which rules out most pairs.
        completed = near_count + far_count if near_count and far_count else 0
        if traits.concave:
            picked[completed] = near or far
        for place in range(completed + traits.concave):
            complete(tree, table, picked[place])
        for i in range(near_count if completed else 0):
            for j in range(near_count, completed):
                one, two = picked[i], picked[j]
                if table[one, COST] + table[two, COST] - home <= pairing:
                    scored += 1
                    joined = interface.join_cost(
                        tree.rows, table[one, ROW], table[two, ROW], limit + 1
                    )
                    noisy = joined - heat * _noise(gumbel, chance)
                    better = noisy < least and joined <= limit
                    if better and (not bound or is_permitted(tree, table, one, two)):
                        least, cost, near, far = noisy, joined, one, two

        rejoin(tree, table[near, ROW], table[far, ROW])
        if near > 0 or far > middle:
            constraints.follow(tree.constraints, half, other, -1)
            regraft(tree, half, table[near, EDGE])
            regraft(tree, other, table[far, EDGE])
            constraints.follow(tree.constraints, half, other, 1)
            tally[SCORE] += cost - home
            if heat == 0:
                tally[STOP] = at + len(across)
    tally[AT] = at
    tally[SCORE] = interface.score(tree.rows, tally[SCORE])
    tally[SCORED] = scored


@inline
def _noise(gumbel: Floats, chance: Words) -> float:
    return gumbel[random_word(chance) >> np.uint64(54)]

"""Branch swapping by tree bisection and reconnection (TBR): climbing, and drifting."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from splitwood.parsimony.characters.packing import Characters
from splitwood.parsimony.criteria import interface
from splitwood.parsimony.criteria.choice import as_taxa, extra_steps, with_own_weights
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves import constraints
from splitwood.parsimony.moves.clipping import (
    COST,
    DEPTH,
    EDGE,
    ROW,
    Attachments,
    clip,
    complete,
    constraints_bind,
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
_MOST_PAIRED = 24  # attachments of each part that are tried in pairs, as TBR moves
# The marks in ``stale``: an edge has changed; it had, but has been tried; a kick begins at it.
_CHANGED, _TRIED, _KICKED = 1, 2, 4
_GUMBEL = -np.log(-np.log((np.arange(1024) + 0.5) / 1024))


class Reach(NamedTuple):
    """How far a clipped subtree travels in a local pass.

    It goes on while its cost stays within ``slack × √(cost at home)`` steps of its cost at home,
    and for at most ``radius`` nodes. So it crosses weak parts of the tree, but not strong ones.
    """

    slack: float
    radius: int


# The scale from which :mod:`splitwood.heuristics.tuning` chooses.
SHORT_REACH = Reach(1.5, 12)
USUAL_REACH = Reach(2.0, 20)
LONG_REACH = Reach(3.0, 100)
LONGER_REACH = Reach(5.0, 200)
LONGEST_REACH = Reach(8.0, 200)


Watch: TypeAlias = Callable[[], object]
"""Called several times a second during long work, which it may end by raising."""


def never_stop() -> bool:
    return False


class _Sweep(NamedTuple):
    """How to go round the tree."""

    slack: float  # this and the next two are those of :meth:`Swapper.limits`
    step: float
    radius: int
    temperature: float = 0.0
    doubled: float = 0.0
    deleted: float = 0.0
    enough: int = -UNBOUNDED
    kicked: float = 0.0  # the share of the halves at which a kick begins
    first_slack: float = 0.0  # for the edges of those


class _Cut(NamedTuple):
    """An edge that is cut, and the attachments that have been listed for its two parts."""

    home: int  # the cost of joining it again as it was
    limit: int  # the cost up to which attachments were listed
    middle: int  # the first attachment of the second part
    end: int
    binding: bool  # whether constraints rule out any reconnection


class _Noise(NamedTuple):
    temperature: float
    gumbel: Floats  # (1024,) quantiles of the Gumbel distribution
    chance: Words


class _Reconnection(NamedTuple):
    """The best found so far for a cut edge."""

    rank: float  # its cost less its noise; the least wins
    cost: int
    near: int  # the attachment of the first part
    far: int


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
        stop: Callable[[], bool] = never_stop,
        splits: Splits | None = None,
    ) -> None:
        self.characters, self.rng, self.stop = characters, rng, stop
        self.splits = unconstrained(characters.taxa) if splits is None else splits
        self.tree = new_workspace(characters, self.splits)
        self.score = self.scored = 0
        self.attachments = new_attachments(characters.taxa)
        self._perturbed = with_own_weights(self.tree.rows)
        self._best = np.zeros_like(self.tree.across)
        self._move_limit = WORDS_AT_ONCE // characters.width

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

    def load(self, shape: Int32s) -> None:
        """Take up another tree."""
        self.tree.across[:] = shape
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

    def part(self, halves: Array, shape: Int32s) -> Characters:
        """Characters whose taxa are the subtrees of some halves, in which ``shape`` is the tree.

        If those subtrees make up the whole tree, what a move saves there it saves here.
        """
        part = as_taxa(self.tree.rows, self.characters, halves)
        if part.terms is None:
            return part
        inside = Swapper(replace(part, least=np.zeros_like(part.least)), np.random.default_rng(0))
        inside.load(shape)
        steps = extra_steps(inside.tree.rows, part)
        return replace(part, least=steps - extra_steps(self.tree.rows, part))

    def climb(self, reach: Reach, everywhere: bool = False) -> None:
        """Make local moves that shorten the tree, until there are none.

        Unless told to look ``everywhere``, it clips only the edges whose rows have changed.
        """
        if everywhere:
            self.tree.stale[:] = 1
        self._swap_locally(_Sweep(*self.limits(reach)))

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
        plan = _Sweep(*self.limits(reach), 0.0, float(doubled), float(deleted), int(enough))
        tally = self._swap_locally(plan, climbs=2 * iterations - 1)
        if tally[LEAST] < self.score:
            self.load(self._best)

    def kick(self, reach: Reach, kicked: float, doubled: float, deleted: float = 0.0) -> None:
        """A ratchet iteration that begins with long moves, from a random share of the halves.

        Its two climbs go on, with ``reach``, only where the tree has changed. So long moves are
        tried at little cost, and few enough are made for fusing to judge them one by one.
        """
        slack, step, _ = self.limits(reach)
        first_slack, _, radius = self.limits(LONGER_REACH)
        plan = _Sweep(slack, step, radius, doubled=float(doubled), deleted=float(deleted))
        self._swap_locally(plan._replace(kicked=float(kicked), first_slack=first_slack), climbs=1)

    def drift(self, reach: Reach, temperature: float, sweeps: int) -> None:
        """Reconnect each edge at random, ``sweeps`` times over.

        A move of ``d`` typical steps more is ``exp(−d / temperature)`` times as likely as staying.
        """
        temperature = float(temperature * self.characters.typical_cost)
        self._swap_locally(_Sweep(*self.limits(reach), temperature), sweeps)

    def limits(self, reach: Reach) -> tuple[float, float, int]:
        """A reach, as :func:`cost_limit` and :func:`list_attachments` take it."""
        step = self.characters.typical_cost
        return reach.slack * math.sqrt(step), step, reach.radius

    def _swap_locally(self, plan: _Sweep, sweeps: int = 1, climbs: int = 0) -> Int64s:
        tally = np.array([0, sweeps * len(self._best), self.score, 0, climbs, UNBOUNDED])
        room = self._perturbed, self.attachments, self._best, _GUMBEL, new_state(self.rng)
        while tally[AT] < tally[STOP] and not self.stop():
            _swap_locally(self.tree, *room, plan, tally, int(tally[SCORED]) + self._move_limit)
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
    plan: _Sweep,
    tally: Int64s,
    move_limit: int,
) -> None:
    """Go on until the last climb is over, or ``move_limit`` moves have been costed.

    Every other climb before the last is under perturbed weights.
    """
    while True:
        rows = perturbed if tally[CLIMBS] % 2 else tree.rows
        if tally[CLIMBS] % 2 and tally[AT] == 0:
            interface.perturb(tree.rows, rows, chance, plan.doubled, plan.deleted)
            tree.stale[:] = _CHANGED
            if plan.kicked:
                for half in range(len(best)):
                    is_kicked = random_below(chance, 1024) < 1024 * plan.kicked
                    tree.stale[half] = _KICKED if is_kicked else 0
        weighted = Workspace(rows, tree.constraints, tree.across, tree.turn, tree.stale, tree.stack)
        _go_round(weighted, attachments, gumbel, chance, plan, tally, move_limit)
        if tally[AT] < tally[STOP]:
            return
        if tally[CLIMBS] % 2:
            tally[SCORE] = evaluate(tree, 0, False)
            for half in range(len(best)):
                tree.stale[half] = _CHANGED if tree.stale[half] or not plan.kicked else 0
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
    plan: _Sweep,
    tally: Int64s,
    move_limit: int,
) -> None:
    """Go round the halves from ``tally[AT]`` to ``tally[STOP]``, or up to ``move_limit``.

    Each edge takes the reconnection whose cost, less the temperature times Gumbel noise, is least:
    that draws from the Boltzmann distribution. At a temperature of zero only stale edges are
    visited, and each move puts the stop a full round ahead.
    """
    across, stale, table = tree.across, tree.stale, attachments.table
    traits, temperature = interface.traits(tree.rows), plan.temperature
    noise = _Noise(temperature, gumbel, chance)
    at, scored = tally[AT], tally[SCORED]
    half = at % len(across) - 1
    while at < tally[STOP] and scored < move_limit:
        at += 1
        half = half + 1 if half + 1 < len(across) else 0
        other = opposite(across, half)
        if other > half:
            continue
        marks = stale[half] | stale[other]
        if not (temperature > 0 or marks & (_CHANGED | _KICKED)):
            continue
        stale[half] = stale[other] = _TRIED if marks & (_CHANGED | _TRIED) else 0
        home = clip(tree, half, other)
        if home <= traits.floor and temperature == 0:
            rejoin(tree, half, other)
            continue
        slack = plan.first_slack if marks & _KICKED else plan.slack
        limit = cost_limit(tree, half, other, home, slack, plan.step)
        screened, radius = traits.screens and temperature == 0, plan.radius
        while True:
            rows = interface.screening(tree.rows, screened)
            seen = Workspace(rows, tree.constraints, across, tree.turn, stale, tree.stack)
            middle = end = 0
            for side in (half, other):
                middle = end
                end = list_attachments(seen, attachments, side, middle, home, limit, radius, False)
            cut = _Cut(home, limit, middle, end, constraints_bind(seen, table, middle, end))
            best, near_count, far_count = _best_spr(seen, attachments, cut, noise)
            best, pairs = _best_tbr(seen, attachments, cut, noise, best, near_count, far_count)
            scored += end - 2 + pairs
            moves = best.near > 0 or best.far > middle
            if not (screened and moves):
                break
            screened = False
            radius = _promising_depth(seen, attachments, cut, near_count, far_count)
        rejoin(tree, table[best.near, ROW], table[best.far, ROW])
        if moves:
            _move_edge(tree, half, other, table[best.near, EDGE], table[best.far, EDGE])
            tally[SCORE] += best.cost - home
            if temperature == 0:
                tally[STOP] = at + len(across)
    tally[AT] = at
    tally[SCORE] = interface.score(tree.rows, tally[SCORE])
    tally[SCORED] = scored


@inline
def _pairing_limit(cut: _Cut) -> int:
    return (cut.home + cut.limit) // 2


@inline
def _may_pair(table: Int64s, cut: _Cut, one: int, two: int) -> bool:
    """The extra costs of the two ends nearly add up, which rules out most pairs."""
    return bool(table[one, COST] + table[two, COST] - cut.home <= _pairing_limit(cut))


@inline
def _best_spr(
    tree: Workspace, attachments: Attachments, cut: _Cut, noise: _Noise
) -> tuple[_Reconnection, int, int]:
    """The best of staying put and of moving one end.

    The cheap attachments of each part are picked for pairing. Also returns how many those are.
    """
    table, picked, middle = attachments.table, attachments.picked, cut.middle
    least = cut.home - interface.traits(tree.rows).tolerance - _draw(noise)
    cost, near, far = cut.home, 0, middle
    near_count = far_count = 0
    pairing = _pairing_limit(cut)
    for point in range(1, cut.end):
        if table[point, COST] > pairing or point == middle:
            continue
        rank = table[point, COST] - _draw(noise)
        if rank < least:
            one, two = (point, middle) if point < middle else (0, point)
            if not cut.binding or is_permitted(tree, table, one, two):
                least, cost, near, far = rank, table[point, COST], one, two
        if point < middle and near_count < _MOST_PAIRED:
            picked[near_count] = point
            near_count += 1
        elif point > middle and far_count < _MOST_PAIRED:
            picked[near_count + far_count] = point
            far_count += 1
    return _Reconnection(least, cost, near, far), near_count, far_count


@inline
def _best_tbr(
    tree: Workspace,
    attachments: Attachments,
    cut: _Cut,
    noise: _Noise,
    best: _Reconnection,
    near_count: int,
    far_count: int,
) -> tuple[_Reconnection, int]:
    """The best of ``best`` and of moving both ends. Also returns how many pairs were costed."""
    table, picked = attachments.table, attachments.picked
    least, cost, near, far = best
    paired = near_count + far_count if near_count and far_count else 0
    needed = paired
    if interface.traits(tree.rows).concave:  # counting the new edge's steps takes its whole rows
        picked[needed] = near or far
        needed += 1
    for place in range(needed):
        complete(tree, table, picked[place])
    pairs = 0
    for first in range(min(near_count, paired)):
        for second in range(near_count, paired):
            one, two = picked[first], picked[second]
            if _may_pair(table, cut, one, two):
                pairs += 1
                joined = interface.join_cost(
                    tree.rows, table[one, ROW], table[two, ROW], cut.limit + 1
                )
                rank = joined - _draw(noise)
                is_better = rank < least and joined <= cut.limit
                if is_better and (not cut.binding or is_permitted(tree, table, one, two)):
                    least, cost, near, far = rank, joined, one, two
    return _Reconnection(least, cost, near, far), pairs


@subroutine
def _promising_depth(
    tree: Workspace, attachments: Attachments, cut: _Cut, near_count: int, far_count: int
) -> int:
    """How far from the cut the moves go that were found to cost less than staying put."""
    table, picked, depth = attachments.table, attachments.picked, 0
    for point in range(cut.end):
        if table[point, COST] < cut.home:
            depth = max(depth, abs(table[point, DEPTH]))
    for one in picked[:near_count]:
        for two in picked[near_count : near_count + far_count]:
            deeper = max(abs(table[one, DEPTH]), abs(table[two, DEPTH]))
            if deeper > depth and _may_pair(table, cut, one, two):
                joined = interface.join_cost(tree.rows, table[one, ROW], table[two, ROW], cut.home)
                depth = deeper if joined < cut.home else depth
    return depth


@inline
def _move_edge(tree: Workspace, half: int, other: int, near_edge: int, far_edge: int) -> None:
    constraints.follow(tree.constraints, half, other, -1)
    regraft(tree, half, near_edge)
    regraft(tree, other, far_edge)
    constraints.follow(tree.constraints, half, other, 1)


@inline
def _draw(noise: _Noise) -> float:
    if noise.temperature == 0:
        return 0.0
    return noise.temperature * noise.gumbel[random_word(noise.chance) >> np.uint64(54)]

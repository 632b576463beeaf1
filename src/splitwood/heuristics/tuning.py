"""The main constants of the search that were chosen by trial, under the benchmarks that set them.

A worse value makes the search slower, or likelier to miss a tree. None changes the score of a tree.
Each heading names a part of ``benchmarks/tuning.py``, which runs with other values for comparison::

    python benchmarks/tuning.py --data DIR --parts small --vary HITS 5 10 20

Judge a value on at least five seeds, and on matrices that you did not choose it by.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TypeVar

from splitwood.heuristics.strategies.perturbations import (
    Drift,
    InTurn,
    Kick,
    Perturbation,
    Ratchet,
    VaryingDrift,
    VaryingRatchet,
)
from splitwood.parsimony.criteria.interface import UNBOUNDED
from splitwood.parsimony.moves.swapping import LONG_REACH, SHORT_REACH, USUAL_REACH

Value = TypeVar("Value")

# The ratchet of the papers, and the perturbations that several parts of the search share.

RATCHET = Ratchet(LONG_REACH, doubled=0.25)
"""Its long moves are for the taxa that have little to hold them in place."""
SHORT_RATCHET = Ratchet(SHORT_REACH, doubled=0.25)
STRONG_RATCHET = VaryingRatchet(LONG_REACH, doubled=(0.3, 0.5))
"""Doubling more of the characters shakes a large tree loose sooner."""
DELETING_RATCHET = Ratchet(LONG_REACH, doubled=0.3, deleted=0.1)
"""Leaving characters out frees the taxa that rest on very few."""
SHORT_DELETING_RATCHET = Ratchet(SHORT_REACH, doubled=0.3, deleted=0.1)
DRIFT = VaryingDrift(first=(0.4, 1.0), last=0.15, sweeps=2)
BRIEF_DRIFT = Drift(temperatures=(0.6, 0.35), sweeps=1)
EXPLORING_STEP = InTurn(
    (
        Ratchet(SHORT_REACH, doubled=0.3, deleted=0.15),
        Kick(LONG_REACH, kicked=1, doubled=0.3, deleted=0.15),
    )
)
"""It leaves so many characters out that even a large tree keeps changing."""

# Attempts on small data. Part "small": the share of seeds that reach the best length, and the time.

_RATCHET_CYCLE = (STRONG_RATCHET,) * 5
_MIXED_CYCLE = (STRONG_RATCHET, DELETING_RATCHET, STRONG_RATCHET, DELETING_RATCHET, BRIEF_DRIFT)
_EXPLORING_CYCLE = (EXPLORING_STEP,) * 2
ATTEMPT_CYCLES: Mapping[int | None, tuple[tuple[Perturbation, ...], ...]] = {
    70: (_RATCHET_CYCLE, _MIXED_CYCLE, _RATCHET_CYCLE),
    250: (_EXPLORING_CYCLE,),
    None: (_RATCHET_CYCLE, _MIXED_CYCLE, _RATCHET_CYCLE),
}
"""For up to so many taxa. Each attempt repeats one of the cycles, which the attempts take in turn.
Data with few characters do best with the ratchet alone, and fragmentary taxa need the rest."""
FINISHING_CYCLES: Mapping[int | None, tuple[Perturbation, ...]] = {
    70: (),
    250: (STRONG_RATCHET,) * 3,
    None: (),
}
"""An attempt that has explored then repeats this. Exploring finds the right basin, but leaves out
too many characters to find its lowest point."""
IDLE_CYCLES = 3
"""An attempt ends after so many cycles without a gain, and one more for each hundred taxa."""
HITS = 10
"""The attempts that must reach the best length, if none fails to."""
HITS_ON_MANY_TAXA = 20
"""The same above ``ROAMING_TAXA``. There an attempt lands on a rare island of trees sooner than a
challenge reaches it."""
IDLE_ATTEMPTS = {70: 100, 250: 40, None: 100}
"""For up to so many taxa: a run that lacks the hits ends after so many attempts without a gain.
Those that explore are longer, and more often reach the best length."""
IDLE_ATTEMPTS_IN_DOUBT, HITS_WITHOUT_DOUBT = 80, 8
"""The fewest, until so many attempts have reached the best length without the help of fusing. Where
they seldom do, they may reach a better length more seldom still."""
RUNNERS_UP = 5
"""The trees that are kept and fused beside the incumbent. On its own, it can settle in a basin from
which no attempt's parts lead to the shortest trees."""

# Challenges of the consensus. Part "small": the share of seeds that leave no false group.

WANDERING = (SHORT_RATCHET, RATCHET, DRIFT, STRONG_RATCHET)
"""A walk among the shortest trees."""
ROAMING_WALKS: Mapping[int | None, tuple[Perturbation, ...]] = {
    80: (VaryingRatchet(SHORT_REACH, doubled=(0.1, 0.3), deleted=0.13),) * 40,
    None: (Kick(SHORT_REACH, kicked=1, doubled=0.2, deleted=0.13),) * 32,
}
"""For up to so many taxa, the steps of a walk that looks for other islands. Stronger steps seldom
come to a tie, and weaker ones stay on the island where they began. Some islands are reached only by
a long move. On few taxa restarts find those, and on more the walk must."""
ROAMING_BATCHES = 14
"""The batches of those walks that must change nothing. Part "islands" measures how long they take
to find the rarest islands from a single other one."""
ROAMING_WORDS = 64
"""Rows of more words get fewer batches, by the square root. More characters make fewer ties."""
ROAMING_TAXA = 250
"""On more taxa a walk differs from the best trees in too many places to tie, even after fusing."""
CHALLENGES = {ROAMING_TAXA: (3, 2, 1), None: (31, 6, 2, 1)}
"""For up to so many taxa: the challenges of a group that is known to give way within one typical
step, within two, and so on. The last is for all stronger groups. Where no walks roam, challenges
must find the distant islands too. Those most likely lack a weak group, and take dozens of tries."""
FULLY_CHALLENGED = (40, 500)
"""Fewer taxa than the first have fewer islands, and get challenges in proportion. More than the
second get fewer too, by the square, which keeps the check from outgrowing the search."""
FULLY_CHALLENGED_WORDS = 512
"""Rows of more words than this get challenges and restarts in inverse proportion."""
CLEAN_TAXA, CLEAN_EXTRA_STEPS = 100, 0.25
"""Sequences are clean from so many taxa, with at most so many extra steps for each."""
CLEAN_CHALLENGES = 0.1
"""The share of the challenges that clean sequences get."""
CHALLENGE_ITERATIONS = 16
"""Of the ratchet, in one challenge."""
BRIEF_CHALLENGE_ITERATIONS = 6
"""The same where walks roam, and challenges need only look near each group."""
BREMER_CHALLENGES = {100: 26, None: 36}
"""For up to so many taxa, the challenges of every group for Bremer support."""
FEWEST_BREMER_CHALLENGES = 6
"""However large the data are."""
SECTOR_NODES = 120
"""In a tree that is a quarter larger than this, a challenge searches only the nodes around it."""

# Counting the collapsed trees. Part "counting": how many are found, and whether those are all.

COLLECTING_WORDS = 4e10
"""Of rows, that swapping may go through before the count is given up."""
IDLE_EXCHANGES = 200
"""Of clades between two of the trees, that must give no new tree. Where islands are missing, about
one in 10 to 60 gives one."""
TIE_WORDS_ON_LARGE_DATA = 3e9
"""Of rows, that trying the moves which tie may go through. Each move takes a pass over the tree."""

# Restarts, which land on islands that no walk reaches. Part "restarts".

RESTART_TASKS = {4: 1, 20: 14, 40: 56, 45: 32, 50: 18, 60: 7, 80: 2, 105: 0}
"""For so many taxa; other numbers are interpolated. The rarest island in the benchmark, on 37 taxa,
takes about 200 restarts to find, so 40 taxa get 560. Fewer taxa have fewer islands. On more, a tie
soon costs as much as an attempt, and challenges are the cheaper way to other islands."""
RESTARTS_OF_A_TASK = 10
"""Likewise of crossings."""
RESTART_ITERATIONS = 40
"""Of the ratchet, after which a restart that has not tied gives up."""

# Crossing a plateau of more trees than can be swapped on. Part "plateau": the share of seeds that
# find its way down, on a matrix that has such a plateau and on copies with characters left out.

PLATEAU_TEMPERATURE = 0.03
"""It is so low that a drift takes almost only the moves that tie."""
PLATEAU_SWEEPS = 64
"""Of one crossing. Longer ones find the way down no sooner than new ones from other trees."""
PLATEAU_TAXA = 100
"""Up to which an attempt that ends on a plateau crosses it."""
PLATEAU_SAMPLES = 8
"""The trees in a row that must all differ, for an attempt to count as on a plateau."""
CROSSING_TASKS = 56
"""For each best score, on 40 taxa and one vector of characters. In the benchmark it takes about 15
crossings to find the way down, so 560 also find one that is ten times rarer. Larger data get as
many as cost the same, and smaller data fewer, like the restarts."""

# Attempts on large data. Part "large": the length after a set time.

LARGE_TAXA = 1000
LARGE_WORDS = 1_000_000
"""Data are large above so many taxa, or so many words in all their rows."""
POPULATION = 4
"""The attempts that advance together, unless there is a deadline; then each worker has one."""
FUSED_ATTEMPTS = 4
"""The best of a population, which are fused at its end."""
HITS_ON_LARGE_DATA = 3
NOTABLE_GAIN = 1e-5
"""The share of a tree's length that counts as a gain."""

IMPROVING_STEP = Ratchet(USUAL_REACH, doubled=0.4)
KICK_EVERYWHERE = Kick(LONG_REACH, kicked=1, doubled=0.4)
KICK_IN_PLACES = Kick(SHORT_REACH, kicked=0.3, doubled=0.4)

EXPLORING_ROUND = (EXPLORING_STEP,) * 5
IMPROVING_ROUND = (IMPROVING_STEP, IMPROVING_STEP, IMPROVING_STEP, KICK_EVERYWHERE) * 3
POLISHING_KICKS = (KICK_IN_PLACES, KICK_IN_PLACES, KICK_EVERYWHERE)
POLISHING_SECTORS = (80, 160, 320)
"""Their nodes. A polishing round has a pass over sectors of each size, followed by the kicks."""
SECTOR_WALK = (EXPLORING_STEP,) * 3 + (IMPROVING_STEP,) * 3

PHASE_IDLE_ROUNDS = (4, 0, 4, 2)
"""For each phase of a population, the rounds without a notable gain that end it."""
PHASE_TIME_SHARES = (0.55, 0.7, 0.7, 1.0)
"""For each phase, the share of the population's time by which it must end."""

# Replicates of resampled characters. ``benchmarks/resampling.py`` gives the distance from a full
# search of each, and the part "resampling" that from TNT's frequencies.

REPLICATE_STARTS = {
    10: (2, 2, 4),
    20: (5, 12, 30),
    45: (10, 20, 60),
    100: (6, 20, 30),
    None: (3, 3, 3),
}
"""For up to so many taxa: the starts that must tie without changing a replicate's consensus, the
same once it is in doubt, and the most that are made. Where taxa wander, new starts reach the other
islands of equally short trees."""
REPLICATE_STARTS_IF_IMPLIED = {10: (2, 2, 4), 100: (3, 4, 8), None: (3, 3, 3)}
"""The same under implied weights, where distant trees seldom tie. No walks roam there either."""
REPLICATE_FULL_STARTS = 3
"""They make the whole of the walk below. Later ones end as soon as they tie."""
REPLICATE_RESTART_ITERATIONS = 16
"""Of the ratchet, after which such a start gives up."""
_FREEING_RATCHETS = functools.partial(
    Ratchet(SHORT_REACH, doubled=0.3, deleted=0.2).repeat, iterations=6, enough=-UNBOUNDED
)
REPLICATE_WALKS: dict[int | None, tuple[Perturbation, ...]] = {
    100: (_FREEING_RATCHETS, _FREEING_RATCHETS),
    None: (SHORT_RATCHET, SHORT_DELETING_RATCHET, SHORT_RATCHET, DRIFT),
}
REPLICATE_ROAMINGS = {45: (0, 0), ROAMING_TAXA: (2, 5), None: (0, 0)}
"""The walks in a row that must then find no further island, and the same once it is in doubt. On
few taxa, new starts find them sooner."""
UNCHANGED_WANDERINGS = {100: 3, 200: 10, None: 4}
"""The wanderings in a row among its shortest trees that must then leave its consensus as it is."""

# Branch and bound. Part "exact": the time to a proof.

EXACT_ATTEMPTS = 4
"""They give the first bound."""
EXACT_STACKS = 16
EXACT_WORDS = (2**20, 2**27)
"""That a task compares in the first round, while work spreads over the stacks, and at the most."""
EXACT_WORDS_A_SECOND = 4e9
"""That one thread compares. It only scales the forecast of a long search."""
EXACT_TIES = 100_000
"""The binary trees of the best score to go through, which takes a few seconds."""


def for_taxa(table: Mapping[int | None, Value], taxa: int) -> Value:
    """The value in the first row of a table that reaches so many taxa. None reaches any number."""
    return next(value for most, value in table.items() if most is None or taxa <= most)

"""Randomness that does not depend on which thread does which task."""

from __future__ import annotations

import secrets

import numpy as np

from splitwood.runtime.errors import require_count


def resolve_seed(seed: int | None) -> int:
    """The seed given, or a fresh one that is short enough to type."""
    if seed is None:
        return secrets.randbits(31)
    require_count("--seed", seed, minimum=0)
    return int(seed)


def generator(seed: int, *task: int) -> np.random.Generator:
    """The independent stream of the task that ``task`` numbers, such as (run, iteration)."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=task))

"""Ctrl-C within a single distance between huge trees."""

import _thread
import random
import threading

import numpy as np
import pytest

import splitwood as sw
from splitwood.metrics import interrupts, planning
from splitwood.metrics.matching import one_to_one, transfer
from splitwood.metrics.subsets import lengths, products
from tests.support import finer, naive


@pytest.fixture(scope="module")
def trees():
    rng, names = random.Random(1), naive.names(interrupts.QUICK_TAXA + 1)
    return [naive.newick(naive.random_tree(rng, names), rng.random) for _ in range(2)]


@pytest.mark.parametrize("missing_taxa", ["error", "pairwise"])
@pytest.mark.parametrize("metric", finer.METRICS)
def test_each_kernel_leaves_a_pair_unfinished_once_stopped(
    trees, metric, missing_taxa, monkeypatch
):
    def distance():
        with np.errstate(invalid="ignore"):
            return sw.distances(*trees, metric=metric, missing_taxa=missing_taxa)[0, 0]

    whole = distance()
    monkeypatch.setattr(planning, "stop_flag", lambda: np.ones(1, np.int64))
    with pytest.raises(interrupts.Stopped):
        distance()
    for family in (one_to_one, transfer, lengths, products):
        monkeypatch.setattr(family, "raise_if_stopped", lambda _: None)
    monkeypatch.setattr(one_to_one.Matched, "_typed", lambda _, found: np.nan_to_num(found))
    monkeypatch.setattr(np, "empty", np.zeros)  # or else the last result might be found there
    assert distance() != whole


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("output", ["memory", "blocks", "file"])
def test_ctrl_c_is_seen_during_a_pair_and_stops_it(trees, output, threads, tmp_path, monkeypatch):
    flags, interrupted = [], threading.Event()

    def long_kernel(rows, columns, scratch):
        assert threading.current_thread() is not threading.main_thread()
        flags.append(scratch.stop)
        _thread.interrupt_main()
        interrupted.wait(timeout=60)

    monkeypatch.setattr(products, "_block", long_kernel)
    options = {"against": trees[1], "metric": "quartet", "threads": threads}
    jobs = {
        "memory": lambda: sw.distances(trees[0], **options),
        "blocks": lambda: list(sw.distance_blocks(trees[0], **options)),
        "file": lambda: sw.write_distances(trees[0], tmp_path / "d.tsv", **options),
    }
    with pytest.raises(KeyboardInterrupt):
        jobs[output]()
    interrupted.set()
    assert flags[0][0] == 1
    assert list(tmp_path.iterdir()) == []

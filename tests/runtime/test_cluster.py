"""The same work gives the same results on a Dask cluster."""

import random
import socket
import time
from pathlib import Path

import numpy as np
import pytest
import zarr

import splitwood as sw
from splitwood.metrics import matrix
from splitwood.metrics.output import to_zarr
from splitwood.runtime import cluster as cluster_module
from splitwood.runtime.errors import ClusterError
from splitwood.runtime.executors import open_executor
from tests.support import naive
from tests.support.dask_cluster import running_cluster

ALIGNMENT = Path(__file__).parents[2] / "examples" / "alignment.fasta"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask")) as running:
        yield running


@pytest.fixture
def trees(monkeypatch):
    monkeypatch.setattr(matrix, "_BLOCK_BYTES", 4000)
    monkeypatch.setattr(to_zarr, "_CHUNK_SIDE", 16)
    rng = random.Random(1)
    shapes = naive.related_trees(rng, naive.names(20), 90)
    return sw.TreeSet.from_newick(naive.newick(shape, rng.random) for shape in shapes)


@pytest.mark.parametrize("metric", ["rf", "weighted"])
def test_matrices_in_memory(cluster, trees, metric):
    expected = sw.distances(trees, metric=metric)
    found = sw.distances(trees, metric=metric, scheduler=cluster.client)
    np.testing.assert_array_equal(found, expected)
    blocks = sw.distance_blocks(trees, metric=metric, scheduler=cluster.address)
    np.testing.assert_array_equal(np.vstack(list(blocks)), expected)


def test_files(cluster, trees, cli):
    sw.write_trees(trees, "t.nwk")
    assert (
        cli("distance", "t.nwk", "--scheduler", cluster.address).out == cli("distance", "t.nwk").out
    )
    for name in ("d.npy", "d.zarr"):
        assert cli("distance", "t.nwk", "-o", name, "--scheduler", cluster.address).status == 0
    np.testing.assert_array_equal(np.load("d.npy"), sw.distances(trees))
    np.testing.assert_array_equal(zarr.open_array("d.zarr")[:], sw.distances(trees))


def test_a_worker_that_is_killed_changes_nothing(cluster, trees, tmp_path):
    def progress(event):
        if event.stage == matrix.STAGE and event.done in (3, 20):
            cluster.kill_worker()  # by the second time, no first holder of the data is left

    cluster.add_workers(1)
    sw.write_distances(trees, tmp_path / "d.zarr", scheduler=cluster.address, progress=progress)
    np.testing.assert_array_equal(zarr.open_array(tmp_path / "d.zarr")[:], sw.distances(trees))
    cluster.add_workers(1)


def test_arrays_come_back_fit_for_kernels(cluster):
    with open_executor(None, cluster.client) as executor:
        arrays = list(executor.map(np.append, np.zeros(1), [np.zeros(3**n) for n in range(11)]))
    assert [(a.flags.aligned, a.flags.writeable) for a in arrays] == [(True, True)] * 11


def test_errors_in_tasks_reach_the_user(cluster):
    with pytest.raises(sw.InputError, match=r"\.5"):
        sw.distances(["((A,B),C,D);", "(A,B,C,D);"], dtype="uint8", scheduler=cluster.client)


def test_an_interrupt_cancels_the_tasks(cluster, trees):
    def progress(event):
        if event.stage == matrix.STAGE:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sw.distances(trees, scheduler=cluster.client, progress=progress)
    for _ in range(200):
        left = cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        time.sleep(0.05 * bool(left))
        if not left:
            break
    assert left == 0


def test_another_build_of_the_same_version_is_refused(cluster, trees, monkeypatch):
    with open_executor(None, cluster.client) as checked:
        monkeypatch.setattr(cluster_module, "build_name", lambda: f"{sw.__version__} (build other)")
        complaint = rf"has splitwood {sw.__version__} \(build \w{{8}}\).* has .*build other"
        with pytest.raises(sw.ResourceError, match=complaint):
            sw.distances(trees, scheduler=cluster.address)
        with pytest.raises(ClusterError, match=complaint):  # as for a worker that joins late
            list(checked.map(max, 0, [1]))


def test_a_path_that_workers_cannot_see_is_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the workers run elsewhere, so for them this name leads nowhere
    Path("here").touch()
    with open_executor(None, cluster.client) as executor:
        executor.require_visible(Path("here").resolve())
        with pytest.raises(sw.ResourceError, match="cannot see"):
            executor.require_visible(Path("here"))


def test_an_unreachable_scheduler(cli, write, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = cli("distance", write("t", "(A,B,C);"), "--scheduler", address)
    assert done.status == 1
    assert done.err == f"Error: no Dask scheduler answers at {address}\n"


@pytest.mark.parametrize(
    "options",
    [
        {"method": "auto", "iterations": 4, "bootstrap": 6},
        {"method": "ratchet", "iterations": 5, "runs": 3},
        {"method": "rec-i-dcm3", "iterations": 3, "max_subproblem": 10},
    ],
    ids=lambda options: options["method"],
)
def test_a_search_gives_the_trees_that_threads_give(cluster, options):
    def trees_of(**where):
        found = sw.search(ALIGNMENT, seed=1, **options, **where)
        return [tree.to_newick() for tree in (found.consensus, *found.best, *found.history)]

    assert trees_of(scheduler=cluster.client) == trees_of(threads=2)


def test_a_search_outlives_a_worker(cluster):
    def progress(event):
        if event.done == 3 and len(cluster.workers) == 2:
            cluster.kill_worker()

    options = {"method": "tbr", "bootstrap": 20, "seed": 1}
    found = sw.search(ALIGNMENT, scheduler=cluster.address, progress=progress, **options)
    assert len(cluster.workers) == 1
    assert found.consensus.to_newick() == sw.search(ALIGNMENT, **options).consensus.to_newick()


def test_the_loss_of_every_worker_ends_the_wait(cluster, trees, tmp_path, monkeypatch):
    def progress(event):
        while event.stage == matrix.STAGE and cluster.workers:
            cluster.kill_worker()

    monkeypatch.setattr(cluster_module, "_ABSENCE_SECONDS", 0.3)
    monkeypatch.setattr(cluster_module, "_POLL_SECONDS", 0.1)
    path = tmp_path / "d.zarr"
    with pytest.raises(sw.ResourceError, match=r"workers are gone.*--resume"):
        sw.write_distances(trees, path, scheduler=cluster.address, progress=progress)
    sw.write_distances(trees, path, resume=True)
    np.testing.assert_array_equal(zarr.open_array(path)[:], sw.distances(trees))


def test_the_loss_of_the_scheduler_ends_the_wait(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "_POLL_SECONDS", 0.1)
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 1)
    cluster.add_workers(1)
    with open_executor(None, cluster.address) as executor:
        results = executor.map(max, 0, range(1000))
        next(results)
        cluster.scheduler.kill()
        with pytest.raises(ClusterError, match="scheduler was lost"):
            list(results)

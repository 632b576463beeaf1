"""Two one-thread Dask workers on loopback beside two threads, and a matrix of 150,000 trees."""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import zarr
from harness import SPLITWOOD, agree, arguments, run, table, unpacked

import splitwood as sw

sys.path.append(str(Path(__file__).parents[1]))
from tests.support.dask_cluster import running_cluster


def overhead(options: argparse.Namespace, folder: Path) -> None:
    trees = unpacked(options.data / "collections/angiosperms_567x33306_simulated.nwk.xz", folder)
    matrix = [*SPLITWOOD, "distance", trees, "--dtype", "uint16"]
    search = [*SPLITWOOD, "search", options.data / "alignments/zilla759.phy", "--seed", 1]
    search += ["--method", "tbr"]

    def rows() -> Iterator[list[object]]:
        with running_cluster(folder) as cluster:
            ways = {"threads": ["--threads", 2], "dask": ["--scheduler", cluster.address]}
            for flags in ways.values():  # load the kernels everywhere
                run([*matrix, "--rows", "0:64", "-o", folder / "warm.zarr", *flags])
                run([*search, "--bootstrap", 4, *flags])
            a, b = (run([*matrix, "-o", folder / f"{k}.zarr", *f]).seconds for k, f in ways.items())
            first, second = (zarr.open_array(folder / f"{way}.zarr") for way in ways)
            starts = range(0, first.shape[0], 2048)
            agree(
                all(np.array_equal(first[i : i + 2048], second[i : i + 2048]) for i in starts),
                "Zarr",
            )
            yield ["33,306 × 33,306 to Zarr", a, b, b / a]
            a, b = (
                run([*search, "--bootstrap", 100, "-o", folder / k, *f]).seconds
                for k, f in ways.items()
            )
            first, second = ((folder / f"{way}.consensus.nwk").read_text() for way in ways)
            agree(first == second, "bootstrap")
            yield ["100 bootstrap replicates of zilla759", a, b, b / a]

    table(["whole process", "two threads, s", "two workers, s", "ratio"], rows())


def insects(options: argparse.Namespace, folder: Path) -> None:
    trees, output = folder / "insects.nwk", folder / "insects.zarr"
    guide = options.data / "published-consensus/525/run.0"
    sources = ["--strict-tree", f"{guide}.str", "--majority-tree", f"{guide}.maj", "--seed", 1]
    run([*SPLITWOOD, "simulate", "--trees", 150_000, *sources, "-o", trees])
    command = [*SPLITWOOD, "distance", trees, "--dtype", "uint16", "--threads", 2, "-o", output]
    reading = run([*command, "--rows", "0:1"])
    shutil.rmtree(output)
    done = run(command)
    last = sw.distances(trees, rows=slice(-1, None))[0]
    agree(np.array_equal(zarr.open_array(output)[-1], last), "the last row")
    size = sum(file.stat().st_size for file in output.rglob("*") if file.is_file())
    table(
        ["150,000 × 150,000 to Zarr, s", "of which reading, s", "peak, MB", "on disk, GB"],
        [[done.seconds, reading.seconds, round(done.megabytes), size / 1e9]],
    )


PARTS = {"overhead": overhead, "insects": insects}


def main() -> None:
    options = arguments(__doc__, PARTS).parse_args()
    for name in options.parts:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[name](options, Path(folder))


if __name__ == "__main__":
    main()

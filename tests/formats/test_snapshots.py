"""Every pass over a file sees the same bytes, whatever happens to the file meanwhile."""

import gzip
import os
import pickle
import random

import pytest

import splitwood as sw
from splitwood.formats.trees.chunks import TreeFile
from splitwood.model.splits import SplitTable
from tests.support.cases import P, Q


def dated_trees(count, seed):
    chance, lines = random.Random(seed), []
    for _ in range(count):
        clades = [(f"t{tip}", 0.0) for tip in range(12)]
        while len(clades) > 1:
            chance.shuffle(clades)
            (left, left_age), (right, right_age) = clades.pop(), clades.pop()
            age = max(left_age, right_age) + chance.randint(1, 8)
            clades.append((f"({left}:{age - left_age},{right}:{age - right_age})", age))
        lines.append(f"{clades[0][0]};\n")
    return "".join(lines)


@pytest.mark.parametrize(
    "command",
    [
        "cluster -k 2 --seed 1 --json -o clusters",
        "report --seed 1 --json -o page.html",
        "consensus --rooted -o summary.nex --json",
        "consensus --method mcc --burnin 0.25",
        "timetree",
    ],
)
def test_a_file_that_grows_between_passes(cli, write, monkeypatch, command):
    path = write("run.nwk", dated_trees(20, seed=1))
    name, *options = command.split()
    still = cli(name, "run.nwk", *options)
    passes, read = [], TreeFile.__iter__

    def read_and_append(file):
        yield from read(file)
        passes.append(file.count)
        with path.open("a", encoding="utf-8") as sampler:
            sampler.write(dated_trees(3, seed=1 + len(passes)))

    monkeypatch.setattr(TreeFile, "__iter__", read_and_append)
    growing = cli(name, "run.nwk", *options)
    assert growing.status == 0
    assert growing.out == still.out
    assert len(passes) > 1
    assert set(passes) == {20}


def used(path):
    stream = sw.scan_trees(path)
    sw.describe(stream)
    return stream


def test_a_sampler_that_writes_over_its_end_line(write):
    head = f"#NEXUS\nbegin trees;\n{f'tree t = {P}' * 9}\n"
    stream = used(path := write("run.t", f"{head}end;\n"))
    path.write_text(f"{head}tree u = {Q}\nend;\n", encoding="utf-8")
    assert sw.describe(stream).trees == 9
    assert sw.describe(pickle.loads(pickle.dumps(stream))).trees == 9
    assert sw.describe(path).trees == 10


def test_a_compressed_file_that_grows(write):
    stream = used(path := write("run.gz", gzip.compress(P.encode())))
    with path.open("ab") as sampler:
        sampler.write(gzip.compress(Q.encode()))
    assert sw.describe(stream).trees == 1


def test_a_folder_that_gains_a_file(write):
    stream = used(write("genes/a", P).parent)
    write("genes/b", Q)
    assert sw.describe(stream).files == {"a": 1}


@pytest.mark.parametrize("count", [10, 10_000])
@pytest.mark.parametrize("change", ["shrunk", "edited", "rewritten", "replaced", "removed"])
def test_a_file_that_changes_otherwise_is_refused(write, count, change):
    stream = used(path := write("run.nwk", P * count))
    edited = P * (count // 3 + 1) + Q + P * (count - count // 3 - 2)
    if change == "shrunk":
        write("run.nwk", P * (count - 1))
    elif change == "edited":
        os.utime(write("run.nwk", edited), (1, 1))
    elif change == "rewritten":
        write("run.nwk", Q * 2 * count)
    elif change == "replaced":
        os.utime(write("new", edited + P).replace(path), (1, 1))
    else:
        path.unlink()
    with pytest.raises(sw.InputError, match=r"run.nwk: (the file has .* since|no such file)"):
        sw.describe(stream)


def test_a_file_that_shrinks_during_a_pass(write):
    path = write("run.nwk", P * 200_000)
    with pytest.raises(sw.InputError, match="has shrunk"):
        sw.describe(path, threads=1, progress=lambda _: write("run.nwk", P))


def test_a_rescan_refuses_an_unknown_split():
    table, trees = SplitTable(rooted=False), sw.TreeSet.from_newick([P, P, Q])
    [(_, first)] = table.scan(trees[:2])
    [(_, again)] = table.rescan(trees[:2])
    assert again.ids.tolist() == first.ids.tolist()
    with pytest.raises(sw.InputError, match="tree 3 has changed"):
        list(table.rescan(trees))
    assert table.counts.tolist() == [2, 2]

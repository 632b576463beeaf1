"""Bad input is refused with its place and cause, and no tree is lost in silence."""

import io
import random
import warnings

import pytest

import splitwood as sw
from splitwood.formats.trees import chunks
from tests.formats.trees.test_dialects import LOG, NEXUS, P_THEN_Q
from tests.support import naive
from tests.support.cases import P, Q

DAMAGED = {
    "((A,B),C": "ends before",
    "((A,B),": "ends before",
    "((A,B),C,(D,E);": "ends before",
    "((A,B),C,(D:[&rate=0.1": "comment",
    "((A,B),'C": "ends before",
    "((A,B),C,(D,E)));": "goes on after",
    "((A,B),A,(D,E));": "'A' appears twice",
    "((X,Y),'X',(D,E));": "'X' appears twice",
    "((A,),C,(D,E));": "no name",
    "((A,B)(C),(D,E));": "comma",
    "((A:x,B),C,(D,E));": "branch length",
    "((A:1.2.3,B),C,(D,E));": "branch length",
    "((A:1e308,B),C,(D,E));": "1e308. is beyond the limit",
    "((A:-1e999,B),C,(D,E));": "beyond the limit",
    "((A,B):inf,C,(D,E));": "beyond the limit",
    f"[&W 1e308] {P}": "weight is not a number from 0 to",
    "((A:0,5,B:0,5):0,1,C:1,(D:1,E:1):1);": "decimal comma",
    "((A:0,51,B:0,62):0,13,C:1,(D:1,E:1):1);": "decimal comma",
    "B),C,(D,E));": "begin",
    f"[&W lots] {P}": "weight",
    f"(({'A' * 10_001},B),C,(D,E));": "longer than the limit",
}


@pytest.mark.parametrize("nexus", [False, True])
@pytest.mark.parametrize("damaged", DAMAGED, ids=lambda text: text[:40])
def test_a_damaged_tree_is_named_and_harms_no_other(damaged, nexus, write):
    lines = [P, damaged, Q]
    if nexus:
        lines = ["#NEXUS", "begin trees;", *(f"tree t = {line}" for line in lines)]
    text = "\n".join(lines) + "\n"
    path = write("bad.tre", text)
    cause = "whole tree" if nexus and DAMAGED[damaged] == "begin" else DAMAGED[damaged]
    with pytest.raises(sw.InputError, match=f"bad.tre, tree 2: .*{cause}.*--skip-damaged"):
        sw.read_trees(path)
    with pytest.warns(sw.SplitwoodWarning, match="bad.tre, tree 2"):
        trees = sw.read_trees(path, skip_damaged=True)
    assert [tree.to_newick() for tree in trees] == [P, Q]
    assert trees.labels == ("bad.tre:1", "bad.tre:3")
    assert trees.taxa == tuple("ABCDE")


@pytest.mark.parametrize(
    "text",
    [
        "tread ((A B )C (D E ))*(A B )C (D E ))*((A C )B (D E ));",
        "tread ((A B )C (D E ))*A B )C (D E ))*((A C )B (D E ));",
        f"#NEXUS\nbegin trees;\ntree a = {P}\ntree b\ntree c = {Q}",
        f"#NEXUS\nbegin trees;\ntree a = {P}\ntree b {P[:-1]}\ntree c = {Q}",
        f"#NEXUS\nbegin trees;tree a={P}end;begin sets;tree b={P}begin trees;tree c={Q}",
        NEXUS.replace("tree b", "tree x = ((1 2),3,(4,5));\ntree b"),
    ],
)
def test_reading_finds_its_way_back_after_damage(text):
    with pytest.warns(sw.SplitwoodWarning, match="tree 2"):
        trees = sw.read_trees(io.StringIO(text), skip_damaged=True)
    assert trees.labels == ("trees:1", "trees:3")


def test_what_is_passed_over_is_pointed_out():
    with pytest.warns(sw.SplitwoodWarning, match="remark line"):
        sw.read_trees(io.StringIO(f"{P}\n#2 {Q}"))
    with pytest.warns(sw.SplitwoodWarning, match="no numbers"):
        sw.TreeSet.from_newick("((A,B)high,C,D);", collapse_support=50)


@pytest.mark.parametrize(
    ("start", "last"),
    [(NEXUS, "tree c = [&U] ((1:0.1,2),3,(4,5)"), (LOG, "20\t-1\t((A,B),C,(D,E)")],
)
def test_a_run_that_is_cut_off_loses_only_its_last_tree(start, last):
    for size in range(2, len(last) + 1):
        with pytest.warns(sw.SplitwoodWarning, match="cut off in tree 3"):
            assert len(sw.read_trees(io.StringIO(start + last[:size]), burnin=0.4)) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n", "empty"),
        (">a\nACGT\n>b\nACGT\n", "alignment"),
        ("#NEXUS\nbegin data;dimensions ntax=1 nchar=1;matrix a A;end;", "alignment"),
        ("Dear colleague,\nthe trees follow.\n", "no trees"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "an image"),
        (b"\x7fELF\x02\0\0\n", "not a text file"),
        (NEXUS.replace("(4,5));\ntree b", "(4,6));\ntree b"), "6 is not in the TRANSLATE"),
        (NEXUS.replace("2 B", "1 B"), "second name"),
        (NEXUS.replace("2 B", "2 A"), "'A' appears twice"),
        (NEXUS.replace("5 E;", "5 E"), "lacks a semicolon"),
        (NEXUS.replace("tree b", "[ tree b"), "never closed"),
        (f"It\ta\tb\n0\t{P}\t{Q}\n", "several trees"),
    ],
)
def test_files_that_are_refused(content, message, write):
    with pytest.raises(sw.InputError, match=f"in.txt.*{message}"):
        sw.read_trees(write("in.txt", content))


def test_a_missing_file_and_a_folder(tmp_path):
    for path, cause in (tmp_path / "absent.nwk", "no such file"), (tmp_path, "the folder has no"):
        with pytest.raises(sw.InputError, match=f"{path.name}: {cause}"):
            sw.read_trees(path)


def test_an_endless_tree_is_refused(monkeypatch):
    monkeypatch.setattr(chunks, "MAX_TREE_BYTES", 1 << 21)
    with pytest.raises(sw.InputError, match=r"tree 2: .* limit of 2 MiB"):
        sw.read_trees(io.StringIO(P + "(" * (1 << 23)))


def test_different_taxa_are_named(write):
    path = write("t.nwk", f"{P}\n((A,B),C,(D,e));")
    expected = "t.nwk, tree 2: compared with t.nwk, tree 1, it lacks 'E' .* only in case.*prune"
    for trees in (sw.read_trees(path), sw.scan_trees(path)):
        with pytest.raises(sw.InputError, match=expected):
            sw.distances(trees)
    with pytest.raises(sw.InputError, match=expected):
        sw.read_trees(path, missing_taxa="error")


def mutated(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        if rng.random() < 0.4:
            del data[at : at + rng.choice([1, 1, 5, 200])]
        elif rng.random() < 0.8:
            data[at:at] = bytes(
                rng.choices(b"(),:;[]'\"=*&\t\n\r\0 09e-A\xff", k=rng.randint(1, 3))
            )
        else:
            data[at:at] = data[rng.randrange(len(data) + 1) :][:30]
    return bytes(data)


def fuzz(seed, rounds):
    """Every input gives well-formed trees, or an error of ours."""
    rng, accepted = random.Random(seed), 0
    samples = [text.encode() for text in P_THEN_Q.values()]
    for _ in range(rounds):
        data = mutated(rng, rng.choice(samples))
        try:
            with warnings.catch_warnings(action="ignore"):
                trees = sw.read_trees(io.BytesIO(data), skip_damaged=rng.random() < 0.5, threads=1)
        except sw.SplitwoodError:
            continue
        accepted += 1
        for tree in trees:
            assert sorted(tree.nodes[tree.nodes >= 0]) == list(range(len(tree.taxa))), data
            assert -1 not in tree.nodes, data
            if len(tree.taxa) > 1 and not any(set(name) & set("\r\n") for name in tree.taxa):
                again = sw.Tree.from_newick(sw.Tree(tree.taxa, tree.nodes).to_newick())
                assert naive.splits(again) == naive.splits(tree), data
    return accepted


def test_fuzz():
    assert 200 < fuzz(seed=1, rounds=2000) < 1800

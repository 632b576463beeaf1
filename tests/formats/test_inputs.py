"""Folders and lists of files; and streams that are pickled, or shared by threads."""

import gzip
import io
import json
import pickle
import stat
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import splitwood as sw
from splitwood.formats import inputs
from splitwood.formats.trees import chunks, parser
from tests.support.cases import P, Q


@pytest.fixture
def genes(write):
    for name, tree in {
        "g10": Q,
        "g2": P,
        ".hidden": "x",
        "desktop.ini": "x",
        "Thumbs.db": "x",
    }.items():
        path = write(f"genes/{name}", tree)
    return path.parent


def test_a_folder_and_a_list_of_files(genes, write):
    listed = write("list.txt", f"genes/g2\r\n\r\n{genes / 'g10'}\r\n")
    for given in (genes, str(genes), f"@{listed}"):
        assert sw.read_trees(given).labels == ("g2:1", "g10:1")
    write("genes/inner/g3", P)
    with pytest.warns(sw.SplitwoodWarning, match="not read: 'inner'"):
        assert sw.describe(genes).trees == 2


def test_a_file_that_windows_marks_as_hidden():
    def entry(attributes):
        status = SimpleNamespace(st_file_attributes=attributes)
        return SimpleNamespace(name="Folder.jpg", stat=lambda follow_symlinks: status)

    assert inputs._is_hidden(entry(stat.FILE_ATTRIBUTE_HIDDEN | stat.FILE_ATTRIBUTE_ARCHIVE))
    assert not inputs._is_hidden(entry(stat.FILE_ATTRIBUTE_ARCHIVE))


def test_commands_take_them_and_replace_none(genes, write, cli):
    write("list.txt", "genes/g2\ngenes/g10")
    assert cli("convert", "genes", "@list.txt").out.split() == [P, Q] * 2
    assert cli("distance", "genes", "--against", "@list.txt").status == 0
    assert cli("compare", "a=genes", "b=@list.txt", "--json").status == 0
    for given, output in (
        ("genes", "genes/g2"),
        ("@list.txt", "genes/g2"),
        ("@list.txt", "list.txt"),
    ):
        assert "one of the inputs" in cli("convert", given, "-o", output).err


def test_names_have_just_enough_of_their_paths(write):
    paths = [write(name, P) for name in ("a/x/t", "b/x/t", "y/t", "y/u", "y/u")]
    assert sw.read_trees(paths).files == ("a/x/t", "b/x/t", "y/t", "u", "u#2")


def test_numbers_mean_what_each_file_declares(write):
    translated = "#NEXUS\nbegin trees; translate 1 A, 2 B; tree t = (1,2);"
    files = [write(str(at), text) for at, text in enumerate(["(1,2);", translated, "(1,2);"])]
    assert [tree.taxa for tree in sw.read_trees(files)] == [("1", "2"), ("A", "B"), ("1", "2")]


def test_a_used_stream_can_be_pickled(write):
    stream = sw.scan_trees(write("p", P), io.StringIO(Q), exclude_taxa="E", missing_taxa="prune")
    found = sw.describe(stream)
    assert sw.describe(pickle.loads(pickle.dumps(stream))) == found


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_threads_may_share_a_stream_over_an_open_file(pack, monkeypatch):
    monkeypatch.setattr(chunks, "PIECE_BYTES", 9000)
    stream = sw.scan_trees(io.BytesIO(pack(f"{P}\n{Q}\n".encode() * 5000)))
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: sw.describe(stream, threads=1).trees, range(8))) == {10_000}


def test_a_line_break_in_a_name_stays_in_its_tree(cli):
    tree = "(('a\nb','it''s'),C,D);"
    assert json.loads(cli("convert", "-", "--json", stdin=tree.encode()).out)["newick"] == [tree]


def test_the_limit_on_taxa_is_named_before_memory_is_taken(monkeypatch):
    monkeypatch.setattr(parser, "MAX_TAXA", 5)
    assert sw.Tree.from_newick(P).to_newick() == P
    monkeypatch.delattr(parser._Workspace, "parsed")
    with pytest.raises(sw.InputError, match="more taxa than the limit of 5"):
        sw.Tree.from_newick("(A,B,C,D,E,F);")

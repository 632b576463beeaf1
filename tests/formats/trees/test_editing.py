"""Trees in memory keep their annotations and names, and ``convert`` edits them."""

import io
import pickle
from dataclasses import replace

import dendropy
import numpy as np
import pytest

import splitwood as sw

BEAST = (
    '((1[&host="a,b"]:[&rate=2]1,2[&host="c"]:[&rate=3]1)[&hpd={1,2},set={"a","b"}]:[&rate=4]1,'
    "(3:1,4:1):1)"
)


def chain(*states):
    trees = "".join(f"tree STATE_{n} [&lnP=-{n}] = [&R] {BEAST};\n" for n in states)
    return f"#NEXUS\nbegin trees;\ntranslate 1 A, 2 B, 3 C, 4 D;\n{trees}end;\n"


def read(text, **options):
    return sw.read_trees(io.StringIO(text), **options)


def nexus_of(trees):
    text = io.StringIO()
    sw.write_trees(trees, text, format="nexus")
    return text.getvalue()


@pytest.mark.parametrize(
    ("comments", "expected"),
    [
        ('[&a=1,b="x, y",c={1,2}]:1', {"a": 1, "b": "x, y", "c": [1, 2]}),
        ("[&prob=1]:1[&length_95%HPD={1,2}]", {"prob": 1, "length_95%HPD": [1, 2]}),
        (" [&95%={0.1, 0.9}]: 1", {"95%": [0.1, 0.9]}),
        (":1[&B IgrBrlens{all} 0.5]", {"IgrBrlens": 0.5}),
        ("x:1[&&NHX:S=Aus:B=90]", {"S": "Aus", "B": 90}),
        ("'[q1=0.8;pp1=1]':1", {"q1": 0.8, "pp1": 1}),
        (
            '[&x.set={"a","b"},x.set.prob={0.7,0.3}]',
            {"x.set": ("a", "b"), "x.set.prob": (0.7, 0.3)},
        ),
        ('[&gCF="45.1",state="1",fixed]', {"gCF": 45.1, "state": "1", "fixed": "true"}),
        (
            "'a, (b)'[&city=\"St John's\",\r\n n={{1,2},{3}}]",
            {"city": "St John's", "n": ((1, 2), (3,))},
        ),
    ],
)
def test_annotations_are_read_and_survive_nexus(comments, expected):
    trees = read(f"((A,B){comments},C,D);")
    for tree in (trees[0], read(nexus_of(trees))[0], pickle.loads(pickle.dumps(trees))[0]):
        assert {name: of.tolist()[2] for name, of in tree.annotations.items()} == expected


def test_plain_trees_hold_no_text():
    trees = read("[&U] ((A,B)[95],C,D);\n((A,C),'B&b',D);")
    assert trees._notes is None
    assert trees._heads is None
    assert not trees.annotations


def test_annotations_of_a_suppressed_node_are_not_lost_in_silence():
    with pytest.warns(sw.SplitwoodWarning, match="single child"):
        tree = read("(((A[&type=1]:1)[&type=2]:1,B),C);")[0]
    assert tree.annotations["type"][0] == 1


def test_annotations_stay_in_place_beside_damage_and_sampled_ancestors():
    text = "(A[&a=1],A);\n((A[&index=1]:1)F[&index=2]:1,B[&index=3]:2)[&index=4];"
    with pytest.warns(sw.SplitwoodWarning, match="skipped"):
        tree = read(text, skip_damaged=True)[0]
    assert tree.annotations["index"].tolist() == [1, 2, 2, 3, 4]


def test_the_smallest_trees_can_be_rooted():
    pair = sw.Tree.from_newick("(A:1,B:3);")
    assert pair.root("B").to_newick() == "(A:1,B:3);"
    assert pair.root(midpoint=True).to_newick() == "(B:2,A:2);"
    assert pair.prune("B").root(midpoint=True).taxa == ("A",)


def test_nexus_keeps_each_comment_where_it_stood():
    assert f"\ttree STATE_10 [&lnP=-10] = [&R] {BEAST};\n" in nexus_of(read(chain(10)))


def test_newick_has_annotations_only_when_asked(cli, write):
    write("in", chain(0))
    plain = cli("convert", "in")
    assert plain.out == "((A:1,B:1):1,(C:1,D:1):1);\n"
    assert "--annotations" in plain.err
    assert cli("convert", "in", "--annotations").out.startswith('[&lnP=-0] ((A[&host="a,b"]:[&r')
    assert "rate" not in cli("convert", "in", "--format", "nexus", "--no-annotations").out
    with pytest.warns(sw.SplitwoodWarning, match="'host', 'rate'"):
        sw.write_trees(read(chain(0), rooted=True), io.StringIO())


def test_combined_runs_are_numbered_as_one_chain(cli, write, tmp_path):
    write("one", chain(0, 10, 20, 30, 40))
    write("two", chain(0, 10, 20, 30, 40))
    done = cli("convert", "one", "two", "--burnin", "0.2", "--thin", "2", "-o", "all.nex", "-q")
    assert done.err == ""
    assert sw.read_trees(tmp_path / "all.nex").names == tuple(f"STATE_{n}" for n in (0, 20, 40, 60))
    assert "tree STATE_40 [&lnP=-10]" in (tmp_path / "all.nex").read_text()
    assert "STATE_30 " in cli("convert", "one", "--burnin", "0.6", "--format", "nexus").out
    for trees in (tmp_path / "all.nex", sw.read_trees(tmp_path / "all.nex")):
        summary = sw.timetree(trees)
        assert np.nanmax(summary.annotations["rate"]) == 4
    with pytest.warns(sw.SplitwoodWarning, match="no longer held"):
        assert np.nanmax(summary.prune("C").annotations["rate"]) == 4


def test_names_are_kept_and_made_distinct():
    trees = read("COI ((A,B),C,D);\n'it''s; odd' = ((A,C),B,D);\nCOI ((A,D),B,C);\n((A,B),C,D);")
    assert trees.names == ("COI", "it's; odd", "COI", "")
    assert read(nexus_of(trees)).names == ("COI", "it's; odd", "COI_trees_3", "trees_4")


def test_trees_are_found_by_label_or_name_and_joined():
    trees = sw.TreeSet.join(read(chain(0, 10)), "((A,C),B,E);")
    assert trees["STATE_10"].annotations["rate"][0] == 2
    assert trees[["trees:2", "STATE_0"]].names == ("STATE_10", "STATE_0")
    assert not trees[2].annotations
    with pytest.raises(KeyError, match="no tree has"):
        trees["STATE_5"]
    with pytest.raises(sw.InputError, match="any of 2 trees"):
        trees["trees:1"]


def test_dendropy_gets_what_it_would_have_read():
    ours = read(chain(10))[0].to_dendropy()
    theirs = dendropy.Tree.get(data=chain(10), schema="nexus")
    assert ours.label == "STATE_10"
    assert ours.annotations.get_value("lnP") == "-10"
    for own, other in zip(ours.postorder_node_iter(), theirs.postorder_node_iter(), strict=True):
        assert own.annotations.values_as_dict().keys() == other.annotations.values_as_dict().keys()
    assert ours.seed_node.child_nodes()[0].annotations.get_value("hpd") == [1, 2]


def test_a_data_frame():
    trees = read(chain(0, 10))
    frame = trees.to_frame()
    assert frame[frame.taxon == "B"].set_index("tree").rate.to_dict() == {
        "trees:1": 3,
        "trees:2": 3,
    }
    row = trees[0].to_frame().iloc[2]
    assert row[["split", "parent", "hpd1", "hpd2"]].tolist() == ["A,B", 6, 1, 2]


def test_editing_checks_what_it_is_given():
    tree = read(chain(0))[0]
    with pytest.raises(sw.InputError, match="not a valid tree"):
        replace(tree, nodes=tree.nodes[::-1]).root("A")
    with pytest.raises(sw.InputError, match="leaves none"):
        tree.prune("*")
    with pytest.raises(sw.InputError, match="'a' and 'A' differ only in case"):
        tree.root("a")
    with pytest.raises(sw.InputError, match="needs a length on every branch"):
        sw.Tree.from_newick("(A:1,B,C:1);").root(midpoint=True)
    with pytest.raises(sw.OptionError, match="either"):
        tree.root("A", midpoint=True)


def test_collapsing_keeps_the_other_nodes_annotations():
    tree = sw.Tree.from_newick("(((A,B)50[&id=1],C)90[&id=2],D,E);").collapse(support=70)
    assert tree.to_newick() == "((A,B,C)90,D,E);"
    assert tree.annotations["id"][3] == 2


def test_each_gene_is_rooted_on_the_names_that_it_has(cli, write):
    write("in", "(A,B,(O1,O2)9);\n(A,O2,(B,C)8);\n(A,B,C);\n((A,O1),B,(C,O2));")
    done = cli("convert", "in", "--outgroup", "O*,Typo")
    assert done.out.split()[:3] == ["((O1,O2)9,(A,B)9);", "(O2,(A,(B,C)8));", "(A,B,C);"]
    assert "'Typo', which no tree has" in done.err
    assert "is not rerooted: in, tree 3" in done.err
    assert "smallest clade that holds it: in, tree 4" in done.err
    marks = read(cli("convert", "in", "--outgroup", "O*", "--format", "nexus").out).root_marks
    assert marks.tolist() == [1, 1, 0, 1]


@pytest.mark.parametrize(("format", "suffix"), [("newick", ".nwk"), ("nexus", ".nex")])
def test_a_folder_gets_a_file_for_each_tree(cli, write, tmp_path, format, suffix):
    write("in", "../COI ((A,B),C,D);\n((A,E),B,F);\n../coi ((A,D),B,C);")
    assert cli("convert", "in", "-o", "out/", "--format", format).status == 0
    files = sorted((tmp_path / "out").iterdir())
    assert [file.name for file in files] == [
        f"{s}{suffix}" for s in ("_._COI", "_._coi_in_3", "tree_2")
    ]
    assert sw.read_trees(files[2])[0].to_newick() == "((A,E),B,F);"
    write(f"out/tree_1{suffix}", "(A,B,C);")
    again = cli("convert", f"out/tree_1{suffix}", "-o", "out", "--format", format)
    assert "one of the inputs" in again.err
    assert "also has 1 older file" in cli("convert", "in", "-o", "out", "--format", format).err


def test_a_failure_leaves_no_folder(cli, write, tmp_path):
    write("in", "((A,B),C,D);")
    assert cli("convert", "in", "-o", "out/", "--outgroup", "X").status != 0
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_an_extension_chooses_the_format_or_is_objected_to(cli, write, tmp_path):
    write("in", chain(0, 10))
    cli("timetree", "in", "-o", "ages.csv")
    assert (tmp_path / "ages.csv").read_text().splitlines()[:2] == [
        "split,size,posterior,height,height_low,height_high",
        '"A,B",2,1,1,1,1',
    ]
    assert cli("timetree", "in", "-o", "tree.pdf").status != 0
    assert ".tsv is for a table" in cli("convert", "in", "-o", "trees.tsv").err
    assert ".xlsx is for a workbook" in cli("splits", "in", "-o", "splits.xlsx").err

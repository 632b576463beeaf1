import io
import math

import pytest

import splitwood as sw
from splitwood.formats.trees.annotations import read_annotations, unquoted
from splitwood.model.streams import scan


def read(text, **options):
    """The annotations of each node, and the names of those that were left out."""
    trees = sw.scan_trees(io.StringIO(text), **options)
    ((count, found),) = scan(trees, lambda b: (len(b.nodes), read_annotations(b)), comments=True)
    nodes = [{} for _ in range(count)]
    for key, column in found.columns.items():
        for node, value in enumerate(column.tolist()):
            if not math.isnan(value):
                nodes[node][key.label] = unquoted(found.words[value]) if key.is_text else value
    return nodes, found.unread


@pytest.mark.parametrize(
    ("comment", "expected", "unread"),
    [
        ("[&rate=2.5E-3]", {"rate": 0.0025}, ()),
        ("[& a = 1 , b = -2 ]", {"a": 1, "b": -2}, ()),
        ("[&a=1][&b=2][plain, a=3]", {"a": 1, "b": 2}, ()),
        ('[&place="New York, NY",b=1]', {"place": "New York, NY", "b": 1}, ()),
        (
            '[&state="1",kind=1x,max=Hong Kong]',
            {"state": "1", "kind": "1x", "max": "Hong Kong"},
            (),
        ),
        ("[&xy={1.5, -2},z=3]", {"xy1": 1.5, "xy2": -2, "z": 3}, ()),
        ('[&set={"a}",b}]', {"set1": "a}", "set2": "b"}, ()),
        ("[&on=true,off=FALSE,region=NA]", {"on": "true", "off": "FALSE", "region": "NA"}, ()),
        ("[&a=NaN,b=-Infinity,c={},d=,e=1]", {"a": "NaN", "b": "-Infinity", "e": 1}, ()),
        ('["x"=1][&"a b"=2]', {"a b": 2}, ()),
        ("[&B IgrBrlens{all} 5.9e-02]", {"IgrBrlens": 0.059}, ()),
        ("[&B TK02{1,2} 1][&B TK02{3} 2]", {"TK02{1,2}": 1, "TK02{3}": 2}, ()),
        ("[&history={{1,A,B},{2,B,A}},rate=2]", {"rate": 2}, ["history"]),
        ("[&flag,rate=2]", {"rate": 2}, ["flag"]),
        ("[&E CppEvents{all} 1: (0.5 1.2)]", {}, ["E CppEvents"]),
        ("[&&NHX:S=human]", {}, ["&NHX"]),
        ("[&]", {}, ()),
    ],
)
@pytest.mark.parametrize("form", ["{}:1", ":{}1", ":1{}"])
def test_forms(comment, expected, unread, form):
    edge = form.replace("{}", comment)
    nodes, left_out = read(f"((A{edge},B:1){edge},C:2);")
    assert nodes == [expected, {}, expected, {}, {}]
    assert left_out == set(unread)


def test_annotations_follow_labels_and_stay_in_their_tree():
    rows = "#NEXUS\nbegin trees;\ntree a = (('x,y'[&r=1],B)'p,q'[&r=2],\nC\n[&r=3])[&r=4];\n"
    nodes, _ = read(rows + "tree b [&lnP=-5] = [&R] (('x,y',B),C);\nend;")
    assert [node.get("r") for node in nodes] == [1, None, 2, 3, 4] + [None] * 5
    assert not any("lnP" in node for node in nodes)


def test_annotations_survive_pruning():
    text = "((A[&r=1],B[&r=2])[&r=3],(C[&r=4],D[&r=5])[&r=6])[&r=7];"
    assert [node["r"] for node in read(text, exclude_taxa="B")[0]] == [1, 4, 5, 6, 7]


def test_many_names_and_texts():
    tips = [f'T{i}[&place="somewhere far away {i}",key{i % 40}={i}]' for i in range(700)]
    nodes, _ = read(f"({','.join(tips)});")
    assert nodes[:-1] == [
        {"place": f"somewhere far away {i}", f"key{i % 40}": i} for i in range(700)
    ]


def test_damaged_comments_are_never_read_past():
    text = '((A[&a={1,"b"},c=d]:1,B[&B x 1]:1):1,C:2);'
    outcomes = set()
    for at in range(text.index("&") + 1, text.rindex("]")):
        for mark in ("", "{", "}", '"', "'", "=", ",", " ", "[", "]"):
            try:
                outcomes.add(len(read(text[:at] + mark + text[at + 1 :])[0]))
            except sw.InputError:
                outcomes.add(None)
    assert 5 in outcomes

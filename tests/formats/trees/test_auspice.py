"""Nextstrain's JSON."""

import io
import json

import pytest

import splitwood as sw
from tests.support.cases import INPUTS


def newick(document):
    return [tree.to_newick() for tree in sw.read_trees(io.StringIO(json.dumps(document)))]


def node(name, *children, **attributes):
    return {"children": list(children), "name": name, "node_attrs": attributes}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_sample(encoding):
    text = (INPUTS / "auspice.json").read_text(encoding="utf-8")
    [tree] = sw.read_trees(io.BytesIO(f"\r\n{text}\r\n".encode(encoding)))
    assert tree.to_newick() == "((Aus:1,Bus:1)NODE_1A:1,Cus:1,(Dus:1,Eus:1)NODE_1D:1)NODE_0A;"


def test_lengths_are_exact_differences_of_divergence_or_else_of_dates():
    measured = node("r", node("hCoV/é (1)", div=0.3), node("B's", div=0.1), div=0.1)
    assert newick({"tree": measured}) == ["('hCoV/é (1)':0.2,'B''s':0)r;"]
    dates = [{"num_date": {"value": year}} for year in (2020.1, 2020.3)]
    dated = node("r", node("A", **dates[1]), node("B"), **dates[0])
    assert newick({"meta": {"tree": {}}, "tree": [dated, dated]}) == ["(A:0.2,B)r;"] * 2


def test_a_root_that_says_nothing():
    tips = [node("A", div="2"), node("B", div=3)]
    assert newick({"tree": {"children": [node("x", *tips, div=1), node("C")]}}) == [
        "((A:1,B:2)x,C);"
    ]


def test_version_1():
    tips = [{"strain": name, "attr": {"div": 2}} for name in "AB"]
    assert newick({"strain": "r", "attr": {"div": 0.5}, "children": tips}) == ["(A:1.5,B:1.5)r;"]


def test_a_tree_deeper_than_python_recurses():
    opening = "".join(f'{{"name":"n","children":[{{"name":"t{tip}"}},' for tip in range(5000))
    text = '{"tree":' + opening + '{"name":"last"}' + "]}" * 5000 + "}"
    assert len(sw.read_trees(io.StringIO(text)).taxa) == 5001


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"nodes": {"A": {"div": 1}}}', "JSON, but has no tree in Auspice's format"),
        (
            '{"tree": {"name": "r",\n"children": [{"name": "A"}',
            "line 2: the JSON is damaged or cut",
        ),
        (json.dumps(node("r", node("x", node("A"), node("B")))), "no tree in Auspice's format"),
        ('{"tree": {"name": "r", "children": ["A"]}}', "the JSON is damaged"),
        (json.dumps({"tree": node("r", node("A"), node("B"))}) * 2, "Extra data"),
        (json.dumps({"tree": node("r", node("A"), node(""))}), "tree 1: a tip has no name"),
        (json.dumps({"tree": node("r", node("A"), node("A"))}), "'A' appears twice"),
        (json.dumps({"tree": node("r", node("A"), div="far")}), "div of 'r' is not a number"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(sw.InputError, match=message):
        sw.read_trees(io.StringIO(text))

"""``convert`` names what it drops, and is silent where it drops nothing."""

import pytest

from tests.formats.trees.test_dialects import LOG, NEXML, NEXUS, P_THEN_Q
from tests.support.cases import INPUTS, P, Q


def nexus(*statements):
    return "#NEXUS\nbegin trees;\n" + "\n".join(f"tree {text}" for text in statements)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (
            '((A[&host="a,b=c",hpd={1,2}],B)[&posterior=1]:[&rate=2]1,C,D);',
            "'host', 'hpd', 'rate'.",
        ),
        ("((A,B)[&posterior=1],C,D);" * 500 + "((A[&rate=1],B),C,D);", "such as 'rate'."),
        ("((A:1[&&NHX:S=a],B):1[&&NHX:B=9:D=N],C,D);", "such as 'S', 'D'."),
        ("((A:1[&B IgrBrlens 0.1],B),C,D);", "such as 'IgrBrlens'."),
        ("((A[a remark],B),C,D);", "such as 'a remark'."),
        ("((A #1,B),C,D);", "such as '#1'."),
        ("((A,B{Test}),C,D);", "such as '{Test}'."),
        (nexus(f"STATE_0 [&lnP=-5] = {P}"), "such as 'lnP'."),
        ("tread ((A B) C D); ttags +5 40;", "such as 'ttags'."),
        (P_THEN_Q["PhyloXML"], "such as 'other', 'taxonomy/code'."),
        (NEXML.replace('label="91"/>', '><meta property="a:host"/></node>'), "such as 'host'."),
        ('{"tree":{"name":"r","node_attrs":{"age":1},"children":[{"name":"A"}]}}', "as 'age'."),
        (
            nexus(f"COI = {P}", f"rbcL = {Q}"),
            "names of the trees in 'in' are dropped, such as 'COI'",
        ),
        (f"gene1 {P}\ngene2 {Q}", "such as 'gene1'"),
        (nexus(f"a = [&R] {P}"), "Newick leaves out the trees' mark [&R]"),
        ("((A,B)Ants[&posterior=1],C,D);", "where it has a name, its support is dropped"),
        ((INPUTS / "two_runs_one_log.trees").read_text(encoding="utf-8"), "as one run"),
    ],
)
def test_what_is_dropped_is_named(cli, write, text, named):
    write("in", text)
    outcome = cli("convert", "in", "--quiet")
    assert outcome.status == 0
    assert named in outcome.err


@pytest.mark.parametrize(
    "text",
    [
        P + Q,
        "(('A [x]','B #1')88/91:1,'C{x}',(D,E):1[95]);",
        "((A,B)[&posterior=1],C,(D,E)[&posterior=0.5]);",
        f"[&W 1/2] [&U] {P}\n[&W 1/2] [&score=5] {Q}",
        f"{P[:-1]}[0.75];",
        nexus(f"gen.0 [p = 0.5] = [&U] {P}", f"gen.500 = [&U] {Q}"),
        nexus(f"con_50_majrule = {P}"),
        NEXUS.replace("tree a", "tree PAUP_1"),
        LOG.replace("A", "A[&index=1]"),
    ],
)
def test_ordinary_trees_draw_no_warning(cli, write, text):
    write("in", text)
    assert cli("convert", "in", "--quiet").err == ""


def test_nexus_keeps_the_root_mark_which_unique_does_not_follow(cli):
    command = ["convert", INPUTS / "marked_rooted.nex", "--format", "nexus"]
    assert "[&R]" not in cli(*command).err
    assert "treated as unrooted" in cli(*command, "--unique").err


def test_a_sample_that_ignores_weights(cli, write):
    write("in", f"[&W 9] {P}\n[&W 1] {Q}")
    assert "whatever its weight" in cli("convert", "in", "--sample", "1").err

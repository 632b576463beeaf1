import io
import re
import shlex

import pytest

import splitwood as sw
from tests.support.cases import P, Q
from tests.support.islands import islands, lines


def page_of(trees, **options):
    text = io.StringIO()
    sw.report(trees, text, seed=1, **options)
    return text.getvalue()


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


def test_the_findings_are_those_of_the_analyses(write, tmp_path):
    trees = islands([30, 20])
    files = write("a.nwk", lines(trees[:30])), write("b.nwk", lines(trees[30:]))
    made = sw.report(files, tmp_path / "r.html", seed=1)
    resolution = sw.describe(files).majority_resolution
    assert made.findings == (
        "50 trees of 30 taxa",
        "The 2 runs do not agree",
        "2 islands of trees",
        f"{resolution:.1f}% resolved",
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f"with {sw.describe(files).topologies} topologies" in page
    assert f"ASDSF is {sw.split_frequencies(files).asdsf:.4f}" in page
    assert "No run visits more than one" in page


def test_sections_that_do_not_apply_are_left_out(write):
    assert sections(page_of([P])) == sections(page_of([P] * 5)) == ["explore", "methods"]
    assert 'id="map"' not in page_of([P] * 5)
    assert sections(page_of([P, Q])) == ["explore", "runs", "disputed", "methods"]
    assert "scores" in sections(page_of(write("s", lines(islands([4]), [5, 4, 4, 6]))))


def test_a_sample_is_owned_up_to():
    assert "random sample of 2,000 trees" in page_of([P, Q] * 1001)
    assert "random sample" not in page_of([P, Q] * 1000)


def test_the_recorded_command_makes_the_same_page(cli, write, tmp_path):
    write("a b.nwk", lines(islands([20, 20])))
    assert cli("report", "x=a b.nwk", "--burnin", "25%", "--rooted", "-k", 3).status == 0
    first = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "A burn-in of 25% was dropped" in first
    command = re.sub("<.*?>", "", re.search('id="command">(.*)</code>', first)[1])
    assert cli(*shlex.split(command.replace("&#39;", "'"))[1:], "--threads", 1).status == 0
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == first


def test_warnings_reach_both_the_terminal_and_the_page(cli, write):
    write("t.nwk", f"{P}\n((A,B),C\n{Q}\n")
    done = cli("report", "t.nwk", "--skip-damaged", "-o", "-")
    assert "skipped t.nwk, tree 2" in done.err
    assert "skipped t.nwk, tree 2" in done.out


def test_nothing_is_overwritten_or_left_half_written(cli, write, tmp_path):
    source = write("t.nwk", P)
    with pytest.raises(sw.OptionError, match="one of the inputs"):
        sw.report(source, source)
    assert cli("report", "t.nwk", "-o", "t.nwk").status == 2
    assert cli("report", "t.nwk", "-k", 2).status == 1
    assert cli("report", "t.nwk", "-o", "absent/r.html").status == 1
    assert [path.name for path in tmp_path.iterdir()] == ["t.nwk"]
    assert source.read_text() == P

"""Trees, results and plots in Jupyter."""

import dataclasses
from xml.etree import ElementTree

import pytest
from jupyter_client.manager import start_new_kernel

import splitwood as sw
from splitwood.runtime.display import Displayed
from tests.support import naive
from tests.support.cases import P, Q


def cells(result, tag="td"):
    return [cell.text for cell in ElementTree.fromstring(result._repr_html_()).iter(tag)]


def test_a_kernel_shows_plots_once_and_trees_as_pictures(tmp_path, monkeypatch):
    for variable in ("JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    manager, client = start_new_kernel(kernel_name="python3", startup_timeout=120)

    def shown(code):
        messages = []
        client.execute_interactive(code, output_hook=messages.append, timeout=300)
        assert not [m["content"] for m in messages if m["msg_type"] == "error"]
        return [kind for m in messages for kind in m["content"].get("data", ())]

    try:
        assert "text/html" in shown(f"import splitwood as sw; tree = sw.consensus('{P}'); tree")
        assert shown("sw.plot_tree(tree)").count("image/png") == 1
        assert shown("tree.plot()").count("image/png") == 1
        assert shown("for _ in range(2): sw.plot_tree(tree)").count("image/png") == 2
        assert shown("import matplotlib; assert matplotlib.rcParams['text.parse_math']") == []
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_names_stay_text():
    tree = sw.Tree.from_newick("(('<b>&',B)0.5,C,D);")
    assert sorted(cells(tree, "text")) == ["0.50", "<b>&", "B", "C", "D"]
    assert cells(sw.split_frequencies(tree))[:4] == ["<b>&,B", "2", "1", "1"]


def test_large_things_are_cut_short():
    star = sw.Tree.from_newick(f"({','.join(naive.names(6000))});")
    assert len(star._repr_html_()) < 500
    pairs = ",".join(f"(a{i},b{i})" for i in range(100))
    assert len(cells(sw.split_frequencies(f"({pairs});"), "tr")) == 13


def test_every_public_result_has_a_display():
    classes = [getattr(sw, name) for name in sw.__all__]
    plain = [c for c in classes if dataclasses.is_dataclass(c) and not hasattr(c, "_repr_html_")]
    assert set(plain) <= {sw.Progress}


@pytest.mark.parametrize(
    "result",
    [
        lambda: sw.support(P, [P, Q]),
        lambda: sw.rogues([P, P]),
        lambda: sw.compare({"first": [P, P], "second": [P, Q]}),
    ],
)
def test_a_result_shows_its_table(result):
    assert cells(result(), "th") == list(result().table())


def test_any_other_result_shows_its_fields():
    @dataclasses.dataclass
    class Result(Displayed):
        share: float = 1 / 3
        names: tuple = tuple("abcdefg")
        absent: None = None

    assert cells(Result()) == ["0.333333", "a, b, c, d, e, … (7 in all)"]

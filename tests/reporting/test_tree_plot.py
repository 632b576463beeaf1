from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import pytest

import splitwood as sw
from splitwood.reporting import figures
from tests.support.cases import P, Q

ORANGE = "Orange: the files disagree (lowest–highest)"


def texts(ax):
    return sorted(text.get_text().strip() for text in ax.texts)


def test_disagreement_between_files_is_written_out(write):
    tree = sw.consensus([write("a", P + P), write("b", P + Q)])
    ax = figures.new_axes()
    assert sw.plot_tree(tree, ax=ax) is ax
    assert texts(ax) == ["100", "75 (50–100)", *"ABCDE", ORANGE]


def test_names_stay_text(tmp_path):
    names = [r"$\oops^$", "<b>&", "猫"]
    ax = sw.plot_tree("(" + ",".join(f"'{name}'" for name in names) + ");")
    figures.save_figure(ax, tmp_path / "tree.svg")
    assert set(names) <= {
        text.strip() for text in ElementTree.parse(tmp_path / "tree.svg").getroot().itertext()
    }
    with pytest.warns(sw.SplitwoodWarning, match="font lacks"):
        figures.save_figure(ax, tmp_path / "tree.png")


@pytest.mark.parametrize(
    ("kind", "magic"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_saving_is_repeatable_and_leaves_nothing_behind(tmp_path, kind, magic):
    before = {key: matplotlib.rcParams[key] for key in ("font.size", "text.parse_math")}
    paths = [tmp_path / f"{name}.{kind}" for name in "ab"]
    for path in paths:
        figures.save_figure(sw.plot_tree(P), path)
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert sorted(tmp_path.iterdir()) == paths
    assert before == {key: matplotlib.rcParams[key] for key in before}


def test_plots_on_threads_leave_the_settings_as_they_were():
    before = matplotlib.rcParams.copy()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(sw.plot_tree, ["((A,B),C,(D,E));"] * 16))
    assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_a_callers_title_and_label_are_in_the_picture():
    ax = sw.plot_tree(P)
    ax.set_title("Above")
    ax.set_xlabel("Below")
    ax.figure.draw_without_rendering()
    assert ax.axison
    for text in (ax.title, ax.xaxis.label):
        assert all(ax.figure.bbox.contains(*end) for end in text.get_window_extent().corners())


def test_a_small_axes_keeps_every_name():
    names = [f"t{number}" for number in range(80)]
    ax = sw.plot_tree(f"({','.join(names)});", ax=figures.new_axes(3, 3))
    assert texts(ax) == sorted(names)
    ax.figure.draw_without_rendering()
    assert ax.texts[0].get_fontsize() * len(names) < 3 * 72


def test_x_is_the_distance_from_the_root_whatever_the_limits():
    ax = sw.plot_tree(sw.timetree(["((A:1,B:1):2,C:3);"] * 2))
    ax.set_xlim(-5, 10)
    name = next(text for text in ax.texts if text.get_text() == "A")
    x, _ = (name.get_transform() - ax.transData).transform(name.get_position())
    assert 3 < x < 3.2

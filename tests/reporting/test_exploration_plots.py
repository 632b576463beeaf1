from xml.etree import ElementTree

import numpy as np
import pytest

import splitwood as sw
from splitwood.reporting.figures import figure_bytes, new_axes
from splitwood.reporting.plots.legends import line_style, point_style
from tests.support.cases import P, Q
from tests.support.islands import islands, lines

NAMES = ["_hidden", r"$\frac{$", "<b>&"]


@pytest.fixture
def files(write):
    return [write(name, lines(islands([6], seed=i), range(6))) for i, name in enumerate(NAMES)]


def words(ax):
    return set(ElementTree.fromstring(figure_bytes(ax, "svg")).itertext())


def test_plots_draw_on_the_axes_given_and_keep_names_as_text(files):
    comparison = sw.compare(files, window=3)
    for plot, result in [
        (sw.plot_map, sw.embed(files)),
        (sw.plot_clusters, sw.cluster(files, k=2)),
        (sw.plot_heatmap, comparison),
        (sw.plot_trace, comparison),
        (sw.plot_entropy, comparison),
        (sw.plot_scores, comparison),
    ]:
        ax = new_axes()
        assert plot(result, ax=ax) is ax
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert words(ax) >= set(NAMES)
    assert f"Split frequency in {NAMES[1]}" in words(sw.plot_split_frequencies(comparison))


def test_a_map_draws_every_tree_once(files):
    embedding = sw.embed(files)
    drawn = np.vstack([line.get_xydata() for line in sw.plot_map(embedding).lines])
    assert sorted(drawn.tolist()) == sorted(embedding.coordinates.tolist())


def test_twelve_series_all_look_different():
    for style in (line_style, point_style):
        assert len({style(series)["color"] for series in range(12)}) == 12


def test_what_cannot_be_drawn_is_explained():
    comparison = sw.compare([P, Q])
    for plot, advice in [(sw.plot_scores, "--alignment"), (sw.plot_entropy, "--window")]:
        with pytest.raises(sw.InputError, match=advice):
            plot(comparison)
    with pytest.raises(sw.OptionError, match="two indexes"):
        sw.plot_split_frequencies(comparison)
    with pytest.raises(sw.OptionError, match="different trees"):
        sw.plot_map(sw.embed([P, Q]), color=sw.cluster([P]))

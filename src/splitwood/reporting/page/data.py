"""What the page's scripts draw, as plain values for JSON."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from splitwood.analysis.comparison.pairs import Distribution
from splitwood.analysis.survey import TREE_KINDS, Survey
from splitwood.model.taxa import find_taxa
from splitwood.reporting.plots.curves import block_means, improvements
from splitwood.runtime.arrays import Array

TRACE_POINTS = 120
MOST_CURVES = 24  # runs or groups; more cannot be told apart
_MOST_BARS = 60


def page_data(survey: Survey) -> dict[str, Any]:
    collection, comparison = survey.collection, survey.comparison
    return {
        "taxa": collection.table.taxa,
        "rooted": collection.table.rooted,
        "runs": collection.files,
        "map": _map(survey),
        "trees": _trees(survey),
        "pruned": _pruned(survey),
        "splits": {
            "overall": survey.splits.overall,
            "byRun": survey.splits.by_run[:, :MOST_CURVES].round(4),
            "gap": survey.splits.run_gaps.round(4),
        },
        "disputed": [collection.side_of(split) for split in survey.splits.ids[survey.disputed]],
        "frequencies": comparison.split_frequencies[:, :MOST_CURVES].T.round(4),
        "histogram": _histogram(survey.distribution),
        "curves": curves(survey),
    }


def _packed(values: Array, dtype: str) -> str:
    """A column for a typed array, which is far smaller and quicker to read than JSON."""
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def _map(survey: Survey) -> dict[str, Any]:
    embedding, scored = survey.embedding, survey.comparison.steps is not None
    return {
        "explained": embedding.explained,
        "x": _packed(embedding.coordinates[:, 0], "<f4"),
        "y": _packed(embedding.coordinates[:, 1], "<f4"),
        "run": _packed(embedding.origins, "<u4"),
        "position": _packed(embedding.positions, "<u4"),
        "cluster": _packed(survey.clustering.labels - 1, "<u4"),
        "clusterCount": survey.clustering.k,
        "score": _packed(embedding.scores, "<f8")
        if scored and embedding.scores is not None
        else None,
    }


def _trees(survey: Survey) -> list[dict[str, Any]]:
    """For the whole collection and then each cluster, its three trees: to draw, and to download."""
    drawn, full = (
        (found.whole, *(found.clusters if found.k > 1 else ()))
        for found in (survey.outline, survey.clustering)
    )
    return [
        {"size": cluster.size, "medoidLabel": cluster.medoid_label}
        | {
            kind: {
                "nodes": (tree := getattr(outline, kind)).nodes,
                "supports": tree.supports,
                "splits": edges[kind],
                "newick": getattr(cluster, kind).to_newick(),
            }
            for kind in TREE_KINDS
        }
        for outline, cluster, edges in zip(drawn, full, survey.edges, strict=False)
    ]


def _pruned(survey: Survey) -> dict[str, Any] | None:
    """The majority-rule tree without the rogue taxa, in the form of the others."""
    if survey.rogues is None or not survey.rogues.taxa:
        return None
    tree = survey.rogues.tree
    taxa = find_taxa(tree.taxa, survey.collection.table.taxa)
    return {
        "nodes": np.where(tree.nodes < 0, tree.nodes, taxa.take(tree.nodes, mode="clip")),
        "supports": tree.supports,
        "splits": np.full(len(tree.nodes), -1),
        "newick": tree.to_newick(),
        "rogues": survey.rogues.taxa,
    }


def _histogram(distribution: Distribution) -> dict[str, Any] | None:
    """Bars of whole steps of the RF distance, which is half the symmetric difference."""
    seen = np.flatnonzero(distribution.within + distribution.between)
    if not seen.any():
        return None
    step = 1 if np.any(seen % 2) else 2
    width = step * (1 + (seen[-1] - seen[0]) // step // _MOST_BARS)
    if width > 1:
        width += width % 2  # odd differences are rarer, so an odd width would make a comb
    bars = (seen - seen[0]) // width
    return {
        "first": (seen[0] + (width - step) / 2) / 2,
        "width": width / 2,
        "within": np.bincount(bars, distribution.within[seen]),
        "between": np.bincount(bars, distribution.between[seen]),
    }


def _series(name: str, index: int, x: Array, y: Array) -> dict[str, Any]:
    return {"name": name, "index": index, "x": x.round(4), "y": y.round(4)}


def curves(survey: Survey) -> dict[str, list[dict[str, Any]]]:
    """The series of each line chart that applies. ``index`` chooses a series' colour."""
    comparison = survey.comparison
    charts: dict[str, list[dict[str, Any]]] = {}
    varied = survey.topologies > 1
    for index, run in enumerate(comparison.runs[:MOST_CURVES]):
        if not run.chain or len(run.positions) < 2:
            continue
        if varied:
            means = block_means(run.positions, run.distances, TRACE_POINTS)
            charts.setdefault("trace", []).append(_series(run.name, index, *means))
        if (best := run.best) is not None:
            at, group = improvements(best), comparison.groups.index(run.group)
            for chart, x in (("iteration", run.positions), ("seconds", run.seconds)):
                if x is not None:
                    charts.setdefault(chart, []).append(_series(run.group, group, x[at], best[at]))
    for curve in comparison.entropy:
        if varied and (group := comparison.groups.index(curve.group)) < MOST_CURVES:
            means = block_means(curve.ends, curve.relative, TRACE_POINTS)
            charts.setdefault(curve.of, []).append(_series(curve.group, group, *means))
    return charts

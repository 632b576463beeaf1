"""The tables that the page's template lays out."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from splitwood.analysis.clustering.clusters import Clustering
from splitwood.analysis.comparison.matrices import GroupMatrices
from splitwood.analysis.survey import Survey
from splitwood.formats.sides import name_list
from splitwood.model.taxa import name_key
from splitwood.reporting.page.labels import group_labels
from splitwood.reporting.plots.heatmaps import TITLES, cell_texts, colour_limits

MOST_GROUPS = 24  # in a heatmap
MOST_COLUMNS = 8  # of frequencies, in the table of splits


class Heatmap(NamedTuple):
    measure: str
    title: str
    groups: tuple[str, ...]
    rows: list[list[tuple[str, float | None]]]  # each cell's text, and its shade from 0 to 1


def heatmaps(matrices: GroupMatrices | None) -> list[Heatmap]:
    """One for each measure; none where there is nothing to compare, or too much to show."""
    if matrices is None or not 1 < len(matrices.groups) <= MOST_GROUPS:
        return []
    made = []
    for measure, title in TITLES.items():
        values = getattr(matrices, measure)
        low, high = colour_limits(values)
        scaled = (values - low) / (high - low)
        shades = [[None if np.isnan(shade) else shade for shade in row] for row in scaled.tolist()]
        pairs = zip(cell_texts(matrices, measure), shades, strict=True)
        rows = [list(zip(*pair, strict=True)) for pair in pairs]
        made.append(Heatmap(measure, title, matrices.groups, rows))
    return made


def cluster_runs(clustering: Clustering) -> list[list[int]]:
    """For the whole and then each cluster, the numbers of the runs that have trees in it."""
    counts = (cluster.files.values() for cluster in (clustering.whole, *clustering.clusters))
    return [[run for run, count in enumerate(files, 1) if count] for files in counts]


def disputed_splits(survey: Survey) -> list[dict[str, Any]]:
    facts, gaps = survey.splits, survey.splits.gaps
    sides = [survey.collection.taxa_of(split) for split in facts.ids[survey.disputed]]
    return [
        {
            "taxa": taxa,
            "label": label,
            "overall": facts.overall[split],
            "parts": facts.by_part[split].tolist(),
            "gap": gaps[split],
        }
        for split, taxa, label in zip(survey.disputed, sides, group_labels(sides), strict=True)
    ]


def disputed_columns(survey: Survey) -> dict[str, Any]:
    rows, parts = disputed_splits(survey), survey.collection.files
    if len(parts) == 1:
        parts = tuple(f"cluster {number}" for number in range(1, survey.clustering.k + 1))
    by_part = zip(parts, survey.splits.by_part[survey.disputed].T, strict=True)
    return {
        "split": [name_list(sorted(row["taxa"], key=name_key)) for row in rows],
        "size": [len(row["taxa"]) for row in rows],
        "frequency": survey.splits.overall[survey.disputed],
        **{f"frequency:{name}": column for name, column in by_part},
    }


def distance_columns(survey: Survey) -> dict[str, Any]:
    within, between = survey.distribution.within, survey.distribution.between
    seen = np.flatnonzero(within + between)
    return {"rf": seen / 2, "within": within[seen], "between": between[seen]}

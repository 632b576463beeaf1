"""The nodes of trees as a data frame."""

from __future__ import annotations

from typing import Any

import numpy as np

from splitwood.formats.sides import node_sides
from splitwood.formats.trees.coercion import as_tree, in_memory
from splitwood.model.nodes import parents_of
from splitwood.model.trees import Tree, TreeSet
from splitwood.runtime.arrays import Array
from splitwood.runtime.errors import ResourceError


def node_frame(trees: Tree | TreeSet) -> Any:
    """See ``to_frame`` in :mod:`model.editable`."""
    try:
        import pandas  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        raise ResourceError("to_frame needs pandas: run pip install pandas") from None
    held = in_memory(trees)
    sizes, nodes = np.diff(held.offsets), held.nodes
    starts, unknown = np.repeat(held.offsets[:-1], sizes), np.full(len(nodes), np.nan)
    columns: dict[str, Any] = {}
    if isinstance(trees, TreeSet):
        columns["tree"] = np.repeat(np.array(held.labels, object), sizes)
    columns["node"] = np.arange(len(nodes)) - starts
    columns["parent"] = np.maximum(parents_of(nodes) - starts, -1)
    columns["taxon"] = np.array([*held.taxa, None], object)[np.maximum(nodes, -1)]
    if isinstance(trees, Tree):
        sides = node_sides(as_tree(trees), np.arange(len(nodes)), rooted=True)
        columns["split"] = list(sides.texts())
    captions = np.full(len(nodes), "", object) if held.captions is None else held.captions
    columns["caption"] = [caption or None for caption in captions.tolist()]
    columns["length"] = unknown if held.lengths is None else held.lengths
    columns["support"] = unknown if held.supports is None else held.supports
    for name, values in trees.annotations.items():
        for heading, column in _flat(name, values).items():
            columns["&" + heading if heading in columns else heading] = column
    return pandas.DataFrame(columns)


def _flat(name: str, values: Array) -> dict[str, Array]:
    if values.ndim == 1:
        return {name: values}
    if values.shape[1] == 2 and name.endswith(("HPD", "%", "_range")):
        return {f"{name}_low": values[:, 0], f"{name}_high": values[:, 1]}
    return {f"{name}{place}": column for place, column in enumerate(values.T, 1)}

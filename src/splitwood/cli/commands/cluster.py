"""``splitwood cluster``."""

from __future__ import annotations

from typing import Any

import splitwood as sw
from splitwood.cli import exploring, metric_options, options
from splitwood.cli.console import Console
from splitwood.metrics.catalogue import SPACE_METRICS
from splitwood.runtime.errors import counted
from splitwood.runtime.output import write_text


@options.command("cluster run1.t run2.t --burnin 0.25 -o clusters", "cluster trees.nwk -k 3 --json")
@options.files
@exploring.k
@metric_options.metric(SPACE_METRICS, "[default: rf]")
@options.output("Also write consensus trees, medoids, tables and figures here.", "DIR", None)
@exploring.figure_format
@options.json
@options.seed
@options.reading()
@options.threads
def run(
    console: Console,
    files: tuple[str, ...],
    k: Any,
    output: str | None,
    figure_format: str | None,
    as_json: bool,
    seed: int | None,
    reading: dict[str, Any],
    threads: int | None,
    **metric: Any,
) -> None:
    """Find groups of similar trees, and the consensus of each."""
    from splitwood.analysis.clustering.clusters import cluster_topologies, with_originals
    from splitwood.analysis.space.embedding import map_of
    from splitwood.analysis.space.metric_space import collection_for, space_request
    from splitwood.formats.tables import json_text, write_table
    from splitwood.reporting import folders

    metric_options.settle_rooting(metric, reading)
    request, progress = space_request(**metric), metric_options.with_forecast(console)
    folder = exploring.output_folder(output, figure_format)
    trees = collection_for(
        sw.scan_trees(*files, **reading), request, None, threads, console.progress
    )
    found = cluster_topologies(trees, k or "auto", seed, progress, request, threads)
    if folder is not None:
        found = with_originals(found, trees, threads, console.progress)
        embedding = map_of(trees, request, threads, progress)
        contents = folders.clustering_files(found, embedding, figure_format or "png")
        folders.write_folder(folder, contents, exploring.inputs(files))
    console.clear()
    if as_json:
        write_text("-", json_text(folders.clustering_record(found)))
    else:
        write_table(found.table(), "-")
    console.say(_summary(found))


def _summary(found: sw.Clustering) -> str:
    from splitwood.analysis.clustering.clusters import sample_note

    def span(field: str, style: str) -> str:
        values = sorted(getattr(cluster, field) for cluster in found.clusters)
        return " to ".join(dict.fromkeys(format(value, style) for value in (values[0], values[-1])))

    summary = f"{counted(found.k, 'cluster')} of {span('size', ',')} trees"
    if found.k > 1:
        if found.share_of != "trees":
            summary += f", with {span('share', '.1f')}% of the {found.share_of}"
        summary += (
            f"; silhouette {found.silhouette:.2f}; majority resolution "
            f"{span('majority_resolution', '.1f')}% against {found.whole.majority_resolution:.1f}%"
            " for all"
        )
    return f"{summary}; seed {found.seed}.\n{sample_note(found)}".rstrip()

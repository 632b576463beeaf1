"""Write the report."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from splitwood.analysis.clustering.clusters import Clustering, require_k
from splitwood.analysis.comparison.groups import read_groups
from splitwood.analysis.comparison.runs import Comparison, ComparisonOptions
from splitwood.analysis.rogues.search import Rogues
from splitwood.analysis.space.embedding import Embedding
from splitwood.analysis.space.scores import scored, scoring_of
from splitwood.analysis.survey import Survey, survey
from splitwood.formats.trees.files import input_paths
from splitwood.parsimony.options import CriterionOptions
from splitwood.reporting.folders import step_shares
from splitwood.reporting.page import data, tables
from splitwood.reporting.page.findings import findings, reading_notes
from splitwood.reporting.page.rendering import render
from splitwood.runtime.display import Displayed
from splitwood.runtime.errors import counted, noting_warnings
from splitwood.runtime.invocations import Unnamed, command_that_made
from splitwood.runtime.output import Target, open_output, protect_inputs
from splitwood.runtime.progress import ProgressCallback
from splitwood.runtime.seeds import resolve_seed

_SCRIPTS = ("charts.js", "map.js", "tree.js", "splits.js", "main.js")


@dataclass(frozen=True, eq=False)
class Report(Displayed):
    """What :func:`report` put on its page.

    Attributes:
        findings: The headlines that the page opens with.
        seed: The seed that was used.
        comparison, clustering, embedding: The results that it shows.
        rogues: Likewise; None for a collection so large that they were not sought.
        disputed: The columns of its table of splits: ``split``, ``size``, ``frequency``, and the
            frequency in each run, or else in each cluster.
        distance_counts: The columns of its histogram: for each ``rf``, how many pairs of trees
            ``within`` a run, or else a cluster, and ``between`` two are that far apart.
    """

    findings: tuple[str, ...]
    seed: int
    comparison: Comparison = field(repr=False)
    clustering: Clustering = field(repr=False)
    embedding: Embedding = field(repr=False)
    rogues: Rogues | None = field(default=None, repr=False)
    disputed: dict[str, Any] = field(default_factory=dict, repr=False)
    distance_counts: dict[str, Any] = field(default_factory=dict, repr=False)

    def _first_rows(self, count: int) -> dict[str, Any]:
        return {"finding": self.findings}


def report(
    trees: Any,
    output: Target,
    *,
    title: str | None = None,
    command: str | None = None,
    k: int | Literal["auto"] = "auto",
    alignment: Any = None,
    gaps: str = "missing",
    implied: float | None = None,
    extended: bool = False,
    outgroup: Any = None,
    ignore_assumptions: bool = False,
    tnt_weights: str | None = None,
    steps: int | None = None,
    window: int = 100,
    reference: Any = None,
    rooted: bool | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: ProgressCallback = None,
) -> Report:
    """Write one self-contained HTML page about a collection.

    It shows the results of :func:`compare`, :func:`cluster`, :func:`embed` and :func:`rogues`, and
    takes the options of the first three.

    Args:
        trees: Trees, of which each file is a run; or groups, as for :func:`compare`.
        output: A path or an open file.
        title: The page's heading. By default, it names the groups.
        command: What the page records as having made it. By default, this call.
    """
    require_k(k)
    seed = resolve_seed(seed)
    criterion = CriterionOptions(
        gaps=gaps,
        implied=implied,
        extended=extended,
        outgroup=outgroup,
        ignore_assumptions=ignore_assumptions,
    )
    if command is None:
        chosen = {"k": k, "alignment": alignment, **criterion.chosen(), "tnt_weights": tnt_weights}
        chosen |= {"steps": steps, "window": window, "reference": reference, "rooted": rooted}
        command = command_that_made(
            "report",
            [Unnamed("trees"), Unnamed("output")],
            chosen | {"seed": seed},
            report.__kwdefaults__ or {},
            python=True,
        )
    with open_output(output) as stream, noting_warnings() as notes:
        options = ComparisonOptions(steps=steps, window=window, reference=reference)
        scoring = scoring_of(alignment, criterion, tnt_weights)
        groups = read_groups(trees, rooted, threads, progress)
        protect_inputs([output], [alignment, reference, *input_paths(groups.collection.sources)])
        groups = groups._replace(collection=scored(groups.collection, scoring, threads, progress))
        found = survey(groups, options, k, seed, threads, progress)
        headlines = findings(found, chosen_k=k != "auto")
        page = _render(
            found,
            title=title or _title(groups.names),
            command=command,
            findings=headlines,
            warnings=list(dict.fromkeys(notes)),
            chosen_k=k != "auto",
            own_reference=reference is not None,
            window=window,
        )
        stream.write(page.encode(errors="replace"))
    texts = tuple(finding.headline for finding in headlines)
    return Report(
        texts,
        seed,
        found.comparison,
        found.clustering,
        found.embedding,
        found.rogues,
        tables.disputed_columns(found),
        tables.distance_columns(found),
    )


def _title(names: tuple[str, ...]) -> str:
    if len(names) > 2:
        return f"{names[0]} and {counted(len(names) - 1, 'other')}"
    return " and ".join(names)


def _render(found: Survey, **fields: Any) -> str:
    drawn, comparison = data.page_data(found), found.comparison
    return render(
        __package__,
        "page.html",
        _SCRIPTS,
        ["style.css"],
        drawn,
        **fields,
        **found._asdict(),
        curves=drawn["curves"],
        histogram=drawn["histogram"],
        has_ess=any(not np.isnan(run.ess) for run in comparison.runs),
        lacks_ess=any(run.chain and np.isnan(run.ess) for run in comparison.runs),
        long_runs=max(len(run.positions) for run in comparison.runs) > data.TRACE_POINTS,
        explained=float(np.sum(found.embedding.explained)),
        reading_notes=reading_notes(found),
        heatmaps=tables.heatmaps(comparison) if found.topologies > 1 else [],
        step_heatmaps=tables.heatmaps(comparison.steps) if found.topologies > 1 else [],
        step_shares=None if comparison.steps is None else step_shares(comparison),
        cluster_runs=tables.cluster_runs(found.clustering),
        disputed_rows=tables.disputed_splits(found),
        most_columns=tables.MOST_COLUMNS,
        most_curves=data.MOST_CURVES,
        most_groups=tables.MOST_GROUPS,
    )

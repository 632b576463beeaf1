"""Write the page of a search."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from splitwood.parsimony.evidence.phrases import gap_note
from splitwood.reporting.figures import printable
from splitwood.reporting.page.rendering import render
from splitwood.reporting.study import findings
from splitwood.reporting.study.analysis import RESAMPLINGS, Analysis
from splitwood.reporting.study.mapping import Legend, listed_sites, mapped
from splitwood.reporting.study.methods import methods
from splitwood.runtime.arrays import Floats, Int64s
from splitwood.runtime.output import Target, open_output

_SCRIPTS = ("common.js", "layout.js", "cladogram.js", "characters.js", "study.js")


def write_study_page(
    analyses: Sequence[Analysis],
    output: Target,
    *,
    command: str | None = None,
    warnings: Sequence[str] = (),
) -> None:
    """Write one self-contained HTML page about a search, or about one for each of several k.

    Args:
        command: What the page records as having made it.
        warnings: Those of the search, for a reader who did not see the terminal.
    """
    first, alignment = analyses[0], analyses[0].alignment
    sites = listed_sites(first)
    legends = [Legend(first.reconstructor, site) for site in sites.tolist()]
    missing = _missing_shares(first)
    views = [_view(analysis, sites, legends, missing) for analysis in analyses]
    data = {
        "taxa": [printable(name) for name in alignment.taxa],
        "resampling": first.resampling and RESAMPLINGS[first.resampling],
        "characters": [legend.data() for legend in legends],
        "views": views,
    }
    text, references = methods(analyses)
    note = gap_note(alignment, first.options["gaps"]).strip()
    page = render(
        __package__,
        "study.html",
        _SCRIPTS,
        ["style.css", "study.css"],
        data,
        title=alignment.name,
        findings=findings.findings(analyses),
        warnings=list(dict.fromkeys(filter(None, [*warnings, note]))),
        analyses=analyses,
        groups=findings.groups_of(analyses) if len(analyses) > 1 else [],
        listed=len(sites),
        methods=text,
        references=references,
        command=command,
    )
    with open_output(output) as stream:
        stream.write(page.encode(errors="replace"))


def _missing_shares(analysis: Analysis) -> Floats:
    """For each taxon, the share of the characters in which it has no state."""
    coding = analysis.coding
    known = np.count_nonzero(coding.cells(coding.sites()), axis=1)
    known += coding.intervals(coding.continuous_sites())[2].sum(axis=1)
    return 1 - known / max(len(coding.sites()), 1)


def _view(
    analysis: Analysis, sites: Int64s, legends: list[Legend], missing: Floats
) -> dict[str, Any]:
    """One search, for the script. Characters are given by their places in ``sites``."""
    places = {site: place for place, site in enumerate(sites.tolist())}
    fits, nodes = analysis.fits, range(len(analysis.clades))
    columns = np.searchsorted(fits.characters, sites + 1)
    changes = [
        [
            [place, legends[place].number(before), legends[place].number(after), unique]
            for site, before, after, unique in marks
            if (place := places.get(site)) is not None
        ]
        for marks in analysis.marks
    ]
    indices = {"ci": fits.ci, "ri": fits.ri} | ({} if fits.fit is None else {"fit": fits.fit})
    reduced = analysis.reduced
    return {
        "summary": f"{findings.tree_count(analysis)} of {findings.best_score(analysis)}",
        "kept": len(analysis.best),
        "more": analysis.result.record["more_trees"],
        "outgroup": analysis.outgroup,
        "nodes": analysis.tree.nodes,
        "groups": len(analysis.groups),
        "supports": {
            name: [analysis.support_text(name, node) for node in nodes]
            for name in analysis.supports
        },
        "changes": changes,
        "unlisted": [
            len(all_) - len(own) for all_, own in zip(analysis.marks, changes, strict=True)
        ],
        "states": mapped(analysis, sites, legends),
        "fits": {"steps": fits.steps.min(axis=0)[columns], "most": fits.steps.max(axis=0)[columns]}
        | {name: values[0, columns].round(3) for name, values in indices.items()},
        "reduced": reduced and reduced._asdict() | {"missing": missing[reduced.taxa].round(2)},
    }

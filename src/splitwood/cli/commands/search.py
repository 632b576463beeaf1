"""``splitwood search``."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import splitwood as sw
from splitwood.cli import alignment_options, figure_options, options
from splitwood.cli.console import Console
from splitwood.heuristics.options import BASES, METHODS, SearchOptions
from splitwood.runtime.errors import counted, warn
from splitwood.runtime.invocations import flag
from splitwood.runtime.output import write_text

if TYPE_CHECKING:
    from splitwood.heuristics.runs.result import SearchResult
    from splitwood.heuristics.runs.sensitivity import Sensitivity

_BREMER = "Bremer values are the least found, and may be too high"
_NOT_FOR_A_SEARCH = ("changes", "bars", "unit", "youngest", "geological")  # its tree has no ages
_ENDINGS = {"time": "the time ran out", "target": "the target was reached"}


def _count(
    name: str, description: str, metavar: str = "N", default: int | None = None
) -> options.Decorator:
    shown = "" if default is None else f" [default: {default}]"
    return click.option(
        name, type=click.IntRange(1), default=default, metavar=metavar, help=description + shown
    )


def _concavities(_: click.Context, __: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number, or a list such as 3,6,12") from None
    return values if len(values) > 1 else values[0]


@options.command(
    "search rbcL.phy -o rbcL",
    "search matrix.nex --implied 12 --outgroup Aus --symmetric 1000 --bremer --report -o study",
    "search 16S.fa --method rec-i-dcm3 --time 3600 --runs 5 -o dcm",
)
@click.argument("alignment_file", metavar="ALIGNMENT")
@options.output(
    "Write the trees, log, record and checkpoint to files that start with this.", "PREFIX", None
)
@click.option("--method", type=click.Choice(METHODS), default="auto", help="[default: auto]")
@_count("--iterations", "Iterations of each run.")
@click.option("--time", type=float, metavar="SECONDS", help="Search for this long.")
@click.option("--target", type=float, metavar="SCORE", help="Stop on reaching this score.")
@_count("--runs", "Independent runs.", "R", default=SearchOptions.runs)
@click.option("--start", metavar="TREE", help="Start from the tree in this file.")
@_count("--max-subproblem", "The most taxa in a subproblem of a recursive method.", "M")
@click.option(
    "--base",
    type=click.Choice(BASES),
    help="What solves the subproblems of a DCM. [default: five ratchet iterations]",
)
@_count("--keep", "The most equally short trees to keep.", default=SearchOptions.keep)
@click.option(
    "--check/--no-check",
    default=True,
    help="Challenge each group of the consensus. --no-check gives what the method alone finds.",
)
@click.option("--constraint", metavar="TREE", help="Keep the groups of this tree, on its taxa.")
@click.option("--monophyletic", metavar="NAMES", multiple=True, help="Keep this group. Repeatable.")
@click.option(
    "--not-monophyletic", metavar="NAMES", multiple=True, help="Forbid this group. Repeatable."
)
@options.outgroup
@_count("--bootstrap", "Measure support by this many bootstrap replicates.")
@_count("--jackknife", "Measure support by this many jackknife replicates.")
@_count("--symmetric", "Measure support by this many replicates of symmetric resampling.")
@click.option("--bremer", is_flag=True, help="Measure Bremer support.")
@click.option("--report", is_flag=True, help="Also write the page PREFIX.html.")
@click.option("--plot", metavar="FILE", help="Draw the consensus, as PDF, SVG or PNG.")
@click.option("--plot-changes", is_flag=True, help="Mark the unambiguous changes on its branches.")
@figure_options.flags(name for name in figure_options.FLAGS if name not in _NOT_FOR_A_SEARCH)
@click.option("--resume", is_flag=True, help="Go on from the checkpoint of -o PREFIX, if any.")
@click.option(
    "--implied",
    metavar="K",
    callback=_concavities,
    help="Implied weights with concavity K, as in TNT; or a search for each of a list: 3,6,12.",
)
@alignment_options.extended
@alignment_options.characters
@options.rename
@options.exclude_taxa
@options.json
@options.seed
@options.threads
@options.scheduler
def run(console: Console, alignment_file: str, as_json: bool, **choices: Any) -> None:
    """Search for the most parsimonious trees."""
    from splitwood.formats.lists import read_names
    from splitwood.heuristics.runs.request import SearchInterrupted

    prefix = choices["output"]
    for name in ("monophyletic", "not_monophyletic"):
        # Each is one group, even if it is one name. The search must see which files it reads.
        choices[name] = [
            names if names.startswith("@") else read_names(names, flag(name))
            for names in choices[name]
        ]
    if choices["bremer"] and not (prefix or as_json or choices["plot"]):
        warn("Bremer support is given only with -o PREFIX, --json or --plot")
    try:
        outcome = sw.search(alignment_file, history=False, progress=console.progress, **choices)
    except SearchInterrupted as interrupt:
        _show(console, interrupt.result, prefix, as_json)
        raise
    _show(console, outcome, prefix, as_json)
    if choices["plot"] and not choices["caption"]:
        console.say(f"Caption: {outcome.record['caption']}")


def _show(
    console: Console, outcome: SearchResult | Sensitivity, prefix: str | None, as_json: bool
) -> None:
    from splitwood.formats.tables import json_text

    console.clear()
    if as_json:
        write_text("-", json_text(outcome.record))
    elif prefix is None and isinstance(outcome, sw.Sensitivity):
        for k, result in outcome.results.items():
            _print_trees(result, f"[&k={k}] ")
    elif prefix is None and isinstance(outcome, sw.SearchResult):
        _print_trees(outcome, "")
    if isinstance(outcome, sw.Sensitivity):
        console.say(_summary_of_several(outcome, prefix))
    else:
        console.say(_summary(outcome, prefix))


def _print_trees(result: SearchResult, mark: str) -> None:
    from splitwood.formats.trees.writing import newick_bytes

    lines = newick_bytes(replace(result.best, scores=None)).decode().split("\n")[:-1]
    write_text("-", "".join(f"{mark}{line}\n" for line in lines))


def _summary(result: SearchResult, prefix: str | None) -> str:
    found = [f"found {_trees(result)} for {result.matrix_summary}", _evidence(result)]
    if result.stopped in _ENDINGS:
        found.append(_ENDINGS[result.stopped])
    groups = [_consensus(result.groups, [result])]
    if result.forced_groups:
        groups.append(f"the constraints force {result.forced_groups:,} of them")
    if result.partly_forced_groups:
        groups.append(f"the --constraint tree partly forces {result.partly_forced_groups:,}")
    if result.replicates:
        groups.append(f"support from {counted(result.replicates, 'replicate')}")
    if result.options.bremer:
        groups.append(_BREMER)
    # After an interruption a note says where the files are, which may not be at the prefix.
    collapsed = [] if result.stopped == "interrupted" else _of_collapsed([result], prefix)
    return _lines([found, collapsed, [*groups, f"seed {result.seed}"]], result.note)


def _summary_of_several(outcome: Sensitivity, prefix: str | None) -> str:
    results = list(outcome.results.values())
    first = results[0]
    each = ", ".join(f"{_trees(result)} with k = {k}" for k, result in outcome.results.items())
    found = [f"found {each}, for {first.matrix_summary}"]
    if first.options.method == "exact" and not all(result.proven for result in results):
        found.append("not every score is proven the least")
    found += dict.fromkeys(_ENDINGS[one.stopped] for one in results if one.stopped in _ENDINGS)
    groups = [_consensus(outcome.groups, results)]
    if any(result.forced_groups or result.partly_forced_groups for result in results):
        groups.append("the constraints force some groups, wholly or in part")
    if first.options.bremer:
        groups.append(_BREMER)
    collapsed = _of_collapsed(results, prefix)
    return _lines([found, collapsed, [*groups, f"seed {first.seed}"]], first.note)


def _lines(sentences: list[list[str]], note: str) -> str:
    """A line for each sentence that has any clauses, and then one for any note."""
    texts = ["; ".join(clauses) for clauses in sentences if clauses]
    lines = [f"{text[0].upper()}{text[1:]}." for text in texts]
    if note:
        lines.append(note.strip())
    return "\n".join(lines)


def _trees(result: SearchResult) -> str:
    from splitwood.parsimony.evidence.phrases import score_phrase

    length = None if result.options.criterion.implied is None else result.length
    text = f"{counted(len(result.best), 'tree')} of {score_phrase(result.score, length)}"
    if result.more_trees:
        return f"{text} (there are more)"
    if result.more_collapsed:
        return f"{text} (there may be more)"
    return text


def _evidence(result: SearchResult) -> str:
    """Why to believe that no tree is better."""
    options, seconds = result.options, f"{result.seconds:,.1f} s"
    subject = "that length" if options.criterion.implied is None else "that score"
    if options.method == "exact":
        verdict = "proven" if result.proven else "NOT proven"
        is_constrained = result.splits.required.size or result.splits.forbidden.size
        scope = " under the constraints" if is_constrained else ""
        return f"{subject} is {verdict} the least{scope}, after {seconds}"
    if result.hits == 1:
        hits = "once"
    elif options.start is not None:
        hits = f"{result.hits:,} times, counting any from the --start tree,"
    else:
        hits = f"from {result.hits:,} separate starting trees"
    iterations = counted(result.iterations, "iteration")
    return f"{subject} was reached {hits} in {iterations} and {seconds}"


def _consensus(groups: int, results: list[SearchResult]) -> str:
    if not all(result.consensus_checked for result in results):
        return f"the consensus of {counted(groups, 'group')} was not checked, and may have too many"
    verdict = "was checked"
    if any(result.checked_briefly for result in results):
        verdict += f" briefly ({_why_briefly(results[0].options)})"
    if any(result.forced_groups for result in results):
        verdict += ", except where it is forced"
    return f"the consensus of {counted(groups, 'group')} {verdict}"


def _why_briefly(options: SearchOptions) -> str:
    if options.bremer or (options.method == "auto" and options.iterations is None):
        return "on data this large each group gets few challenges"
    return "the default search checks it far harder"


def _of_collapsed(results: list[SearchResult], prefix: str | None) -> list[str]:
    """What anyone who goes on to summarise the best trees must know."""
    from splitwood.model.uncollapsed import UncollapsedTrees

    clauses = []
    names = prefix if len(results) == 1 else f"{prefix}.k*"
    if any(isinstance(result.best, UncollapsedTrees) for result in results):
        remedy = "-o PREFIX writes" if prefix is None else f"{names}.collapsed.nwk has"
        clauses.append(f"the trees have unsupported branches, and {remedy} them collapsed")
    sampled = [f"{len(result.held):,}" for result in results if result.more_collapsed]
    if prefix is not None and sampled:
        clauses.append(f"the majority tree is that of only the {' or '.join(sampled)} held")
    return clauses

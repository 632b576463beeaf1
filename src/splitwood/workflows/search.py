"""The search for most parsimonious trees: check the request, run it, and present the result."""

from __future__ import annotations

import contextlib
import os
import time as clock
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeGuard, overload

import numpy as np

from splitwood.formats.alignments.character_options import CharacterOptions
from splitwood.formats.alignments.reading import AlignmentLike, as_alignment
from splitwood.formats.lists import CharacterList, Names, read_names
from splitwood.formats.sources import SourceLike
from splitwood.formats.trees.coercion import as_tree
from splitwood.heuristics.constraints import constraint_splits, named_groups
from splitwood.heuristics.options import BaseMethod, ConstraintOptions, SearchOptions
from splitwood.heuristics.runs import files, records
from splitwood.heuristics.runs.checkpoints import Checkpoint
from splitwood.heuristics.runs.request import SearchRequest, carry_out
from splitwood.heuristics.runs.result import SearchResult
from splitwood.heuristics.runs.sensitivity import Sensitivity, sensitivity_of
from splitwood.heuristics.strategies.dcm.dcm2 import require_size
from splitwood.heuristics.strategies.dcm.dcm3 import subproblem_bound
from splitwood.model.alignment import Alignment
from splitwood.model.common_taxa import mismatch
from splitwood.model.editing import restrict_tree
from splitwood.model.name_matching import EXCLUDED, rows_of
from splitwood.parsimony.moves.shapes import decode
from splitwood.parsimony.options import CriterionOptions
from splitwood.parsimony.preparation import chosen_outgroup
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.errors import (
    InputError,
    OptionError,
    ResourceError,
    counted,
    noting_warnings,
)
from splitwood.runtime.executors import open_executor
from splitwood.runtime.invocations import Repeated, Unnamed, command_that_made
from splitwood.runtime.locks import claimed
from splitwood.runtime.output import check_outputs, protect_inputs
from splitwood.runtime.progress import ProgressCallback
from splitwood.runtime.seeds import resolve_seed
from splitwood.workflows.presenting import Presentation


@overload
def search(
    alignment: AlignmentLike,
    *,
    method: str = ...,
    iterations: int | None = ...,
    time: float | None = ...,
    target: float | None = ...,
    runs: int = ...,
    start: Any = ...,
    max_subproblem: int | None = ...,
    base: str | BaseMethod | None = ...,
    keep: int = ...,
    outgroup: str | Sequence[str] | None = ...,
    bootstrap: int | None = ...,
    jackknife: int | None = ...,
    gaps: str = ...,
    ignore_assumptions: bool = ...,
    datatype: str | None = ...,
    output: str | os.PathLike[str] | None = ...,
    resume: bool = ...,
    history: bool = ...,
    seed: int | None = ...,
    threads: int | None = ...,
    scheduler: Any = ...,
    progress: ProgressCallback = ...,
    constraint: Any = ...,
    monophyletic: str | Sequence[Names] | None = ...,
    not_monophyletic: str | Sequence[Names] | None = ...,
    check: bool = ...,
    symmetric: int | None = ...,
    bremer: bool = ...,
    implied: float | None = ...,
    extended: bool = ...,
    ordered: CharacterList | None = ...,
    unordered: CharacterList | None = ...,
    exclude_characters: CharacterList | None = ...,
    exclude_taxa: Names | None = ...,
    skipped_states: str | None = ...,
    costs: SourceLike | None = ...,
    report: bool = ...,
    plot: str | os.PathLike[str] | None = ...,
    plot_changes: bool = ...,
    tnt_weights: str | None = ...,
) -> SearchResult: ...
@overload
def search(
    alignment: AlignmentLike,
    *,
    method: str = ...,
    iterations: int | None = ...,
    time: float | None = ...,
    target: float | None = ...,
    runs: int = ...,
    start: Any = ...,
    max_subproblem: int | None = ...,
    base: str | BaseMethod | None = ...,
    keep: int = ...,
    outgroup: str | Sequence[str] | None = ...,
    bootstrap: int | None = ...,
    jackknife: int | None = ...,
    gaps: str = ...,
    ignore_assumptions: bool = ...,
    datatype: str | None = ...,
    output: str | os.PathLike[str] | None = ...,
    resume: bool = ...,
    history: bool = ...,
    seed: int | None = ...,
    threads: int | None = ...,
    scheduler: Any = ...,
    progress: ProgressCallback = ...,
    constraint: Any = ...,
    monophyletic: str | Sequence[Names] | None = ...,
    not_monophyletic: str | Sequence[Names] | None = ...,
    check: bool = ...,
    symmetric: int | None = ...,
    bremer: bool = ...,
    implied: Sequence[float],
    extended: bool = ...,
    ordered: CharacterList | None = ...,
    unordered: CharacterList | None = ...,
    exclude_characters: CharacterList | None = ...,
    exclude_taxa: Names | None = ...,
    skipped_states: str | None = ...,
    costs: SourceLike | None = ...,
    report: bool = ...,
    plot: str | os.PathLike[str] | None = ...,
    plot_changes: bool = ...,
    tnt_weights: str | None = ...,
) -> Sensitivity: ...
def search(
    alignment: AlignmentLike,
    *,
    method: str = "auto",
    iterations: int | None = None,
    time: float | None = None,
    target: float | None = None,
    runs: int = 1,
    start: Any = None,
    max_subproblem: int | None = None,
    base: str | BaseMethod | None = None,
    keep: int = 100,
    outgroup: str | Sequence[str] | None = None,
    bootstrap: int | None = None,
    jackknife: int | None = None,
    gaps: str = "missing",
    ignore_assumptions: bool = False,
    datatype: str | None = None,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    history: bool = True,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: ProgressCallback = None,
    constraint: Any = None,
    monophyletic: str | Sequence[Names] | None = None,
    not_monophyletic: str | Sequence[Names] | None = None,
    check: bool = True,
    symmetric: int | None = None,
    bremer: bool = False,
    implied: float | Sequence[float] | None = None,
    extended: bool = False,
    ordered: CharacterList | None = None,
    unordered: CharacterList | None = None,
    exclude_characters: CharacterList | None = None,
    exclude_taxa: Names | None = None,
    skipped_states: str | None = None,
    costs: SourceLike | None = None,
    report: bool = False,
    plot: str | os.PathLike[str] | None = None,
    plot_changes: bool = False,
    tnt_weights: str | None = None,
) -> SearchResult | Sensitivity:
    """Search for the most parsimonious trees.

    The same seed gives the same trees on any number of threads, unless ``time`` or ``target`` cuts
    the work short. After Ctrl-C any files are written, and the ``KeyboardInterrupt`` carries the
    best trees so far as its ``result``.

    Args:
        alignment: An :class:`Alignment`, or a file for :func:`read_alignment` with ``datatype``.
        method: ``auto``, ``tbr``, ``ratchet`` (Nixon 1999), ``exact`` (branch and bound), or one of
            the disk-covering methods ``dcm2``, ``dcm3``, ``rec-dcm3``, ``i-dcm3`` and
            ``rec-i-dcm3`` (Roshan et al. 2004).
        iterations: For each run. With no limit, ``auto`` stops once it is confident.
        time: Seconds for the search, without compiling and measuring support.
        target: A score at which to stop at once.
        runs: How many independent searches to make.
        start: A tree to start from, instead of a random addition sequence.
        max_subproblem: The most taxa in a subproblem of a recursive method.
        base: What solves subproblems: ``ratchet`` (the default), ``tbr``, or a function from an
            alignment and a starting tree to a tree, which may be called on several threads at once.
        keep: The most equally short trees to keep.
        outgroup: Taxa on which to root the best trees and their consensus.
        constraint: A tree on some or all of the taxa, whose groups every tree must have.
        monophyletic, not_monophyletic: A group of names, or a list of groups, that trees must have
            or must lack as splits.
        check: Challenge the groups of the consensus, going on from any shorter tree that turns up.
        bootstrap, jackknife, symmetric: The number of replicates from which to measure support.
        bremer: Measure Bremer support.
        implied: The concavity of implied weights. With a list there is a search for each, which
            share ``time``, and the result is a :class:`Sensitivity`.
        gaps, extended, ignore_assumptions, tnt_weights, and the options for characters: As for
            :func:`score`.
        report: Also write the page ``PREFIX.html``.
        plot, plot_changes: Draw the consensus in this file, and mark the changes on its branches.
        output: The prefix of files to write, among them a checkpoint.
        resume: Go on from that checkpoint, if there is one.
        history: Keep the tree of every iteration in the result. Files get them regardless.
        scheduler: The address of a Dask scheduler, or a ``Client``.

    Example:
        >>> import io
        >>> result = search(io.StringIO("4 3\\nA 000\\nB 001\\nC 110\\nD 111\\n"), seed=1)
        >>> result.score, len(result.best)
        (4, 1)
    """
    concavities = _concavities(implied, target)
    options = SearchOptions(
        method=method,
        iterations=iterations,
        time=time,
        target=target,
        runs=runs,
        max_subproblem=max_subproblem,
        base=base,
        keep=keep,
        bootstrap=bootstrap,
        jackknife=jackknife,
        symmetric=symmetric,
        bremer=bool(bremer),
        check=bool(check),
        start=_name_of(start),
        criterion=CriterionOptions(
            gaps=gaps,
            implied=concavities[0],
            extended=extended,
            outgroup=outgroup,
            ignore_assumptions=ignore_assumptions,
        ),
        constraints=ConstraintOptions(
            constraint=_name_of(constraint),
            monophyletic=named_groups(monophyletic, "--monophyletic"),
            not_monophyletic=named_groups(not_monophyletic, "--not-monophyletic"),
        ),
        characters=CharacterOptions(
            datatype=datatype,
            ignore_assumptions=bool(ignore_assumptions),
            tnt_weights=tnt_weights,
            ordered=_as_list(ordered),
            unordered=_as_list(unordered),
            exclude_characters=_as_list(exclude_characters),
            exclude_taxa=None
            if exclude_taxa is None
            else read_names(exclude_taxa, "--exclude-taxa"),
            skipped_states=skipped_states,
            costs=_name_of(costs, "a given matrix"),
        ),
    )
    prefix = _prefix(output, resume, report)
    prefixes = dict.fromkeys(concavities, prefix)
    if prefix is not None and _is_list(implied):
        prefixes = {k: f"{prefix}.k{k}" for k in concavities}
    presentation = Presentation(f"{prefix}.html" if report else None, plot, plot_changes)
    inputs = _input_files(alignment, start, constraint, costs)
    check_outputs([presentation.page, plot], inputs)
    for own in filter(None, {prefix, *prefixes.values()}):
        protect_inputs(files.output_paths(own, runs), inputs)

    with noting_warnings() as notes, contextlib.ExitStack() as stack:
        request = _read_inputs(options, alignment, start, constraint, costs, history)
        for own in filter(None, {prefix, *prefixes.values()}):
            stack.enter_context(
                claimed(own, f"another search is writing {own}.*; choose another -o")
            )
        checkpoints = {k: Checkpoint.read(own) for k, own in prefixes.items() if resume and own}
        saved = (
            checkpoint.identity.get("seed") for checkpoint in checkpoints.values() if checkpoint
        )
        request = replace(request, seed=resolve_seed(next(saved, None) if seed is None else seed))
        executor, results = stack.enter_context(open_executor(threads, scheduler)), {}
        for k in concavities:
            each = replace(
                request.options,
                criterion=replace(request.options.criterion, implied=k),
                time=time and time / len(concavities),
            )
            one = replace(request, options=each, prefix=prefixes[k], checkpoint=checkpoints.get(k))
            results[k] = carry_out(one, executor, progress)
        outcome: SearchResult | Sensitivity = results[concavities[0]]
        if _is_list(implied):
            outcome = sensitivity_of(list(results.values()))
            if prefix is not None:
                files.write_sensitivity(outcome, prefix)
        as_given = {
            "implied": concavities if _is_list(implied) else concavities[0],
            "base": base,
            "start": start,
            "constraint": constraint,
            "costs": costs,
            "seed": request.seed,
        }
        command = _command(alignment, options, as_given)
        presentation.write(list(results.values()), request.alignment, command, notes)
    return outcome


def _read_inputs(
    options: SearchOptions,
    alignment: AlignmentLike,
    start: Any,
    constraint: Any,
    costs: SourceLike | None,
    history: bool,
) -> SearchRequest:
    """Read and check the inputs, which ``options`` know only by name."""
    began = clock.time()
    matrix = as_alignment(alignment, replace(options.characters, costs=costs))
    _require_searchable(matrix, options)
    outgroup = chosen_outgroup(options.criterion.outgroup, matrix)
    if outgroup is not None and options.criterion.outgroup is None:  # it is the file's own
        names = tuple(matrix.taxa[row] for row in outgroup)
        options = replace(options, criterion=replace(options.criterion, outgroup=names))
    return SearchRequest(
        alignment=matrix,
        options=options,
        splits=constraint_splits(matrix, constraint, options.constraints, outgroup),
        described=records.describe_input(matrix, alignment, options.criterion.gaps),
        outgroup=outgroup,
        start=None if start is None else _starting_shape(start, matrix),
        history=history,
        spent=clock.time() - began,
    )


def _command(alignment: AlignmentLike, options: SearchOptions, as_given: dict[str, Any]) -> str:
    """The command that repeats the study. ``as_given`` has what ``options`` lack, or only name."""
    keywords = options.keywords() | as_given
    keywords["monophyletic"] = Repeated(options.constraints.monophyletic)
    keywords["not_monophyletic"] = Repeated(options.constraints.not_monophyletic)
    source = alignment if isinstance(alignment, str | os.PathLike) else Unnamed("alignment")
    return command_that_made("search", [source], keywords, search.__kwdefaults__ or {})


def _is_file(source: Any) -> bool:
    # Path raises on text that is too long to be a name, as Newick can be.
    return isinstance(source, str | os.PathLike) and os.path.isfile(source)  # noqa: PTH113


def _name_of(source: Any, otherwise: str = "a given tree") -> str | None:
    return None if source is None else os.fspath(source) if _is_file(source) else otherwise


def _input_files(*inputs: Any) -> list[Any]:
    named = (getattr(given, "name", None) if hasattr(given, "read") else given for given in inputs)
    found = [name for name in named if _is_file(name) or (isinstance(name, str) and name == "-")]
    if found.count("-") > 1:
        raise OptionError("standard input (-) can be named only once")
    return found


def _is_list(value: object) -> TypeGuard[Iterable[Any]]:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _as_list(characters: CharacterList | None) -> CharacterList | None:
    """The same, in a form that can be read twice and recorded."""
    return np.array(list(characters)).tolist() if _is_list(characters) else characters


def _prefix(output: Any, resume: bool, report: bool) -> str | None:
    """The prefix of the files, once it is known that they have a folder."""
    if output is None:
        if resume or report:
            flag = "--resume" if resume else "--report"
            raise OptionError(f"{flag} needs -o PREFIX, which names the files of the search")
        return None
    prefix = os.fspath(output)
    if prefix == "-" or not os.path.basename(prefix):  # noqa: PTH119 (Path drops a final slash)
        raise OptionError(f"-o takes the start of file names, such as results/rbcL, not {prefix!r}")
    if not Path(prefix).parent.is_dir():
        raise ResourceError(f"cannot write {prefix}.*: there is no folder {Path(prefix).parent}")
    return prefix


def _concavities(implied: Any, target: float | None) -> list[float | None]:
    """The k of each search. A whole number is an ``int``, as the names of files spell it."""
    if implied is None:
        return [None]
    values = list(implied) if _is_list(implied) else [implied]
    if not values or None in values:
        raise OptionError("--implied needs a number, or a list of numbers")
    for k in values:
        CriterionOptions(implied=k)  # which checks it
    if len(set(values)) < len(values):
        raise OptionError("--implied lists a value twice")
    if len(values) > 1 and target is not None:
        raise OptionError("--target is a score under one k, and --implied lists several")
    return [int(k) if k == int(k) else float(k) for k in values]


def _require_searchable(alignment: Alignment, options: SearchOptions) -> None:
    taxa = len(alignment.taxa)
    if taxa < 3:
        raise InputError(f"{alignment.name} has {counted(taxa, 'taxon', 'taxa')}; a search needs 3")
    if options.max_subproblem is not None:
        subproblem_bound(taxa, options.max_subproblem)
    if options.method == "dcm2":
        require_size(taxa)


def _starting_shape(start: Any, alignment: Alignment) -> Int32s:
    tree = as_tree(start)
    rows = rows_of(tree.taxa, alignment)
    if 0 < np.count_nonzero(rows == EXCLUDED) < len(rows):
        tree, rows = restrict_tree(tree, rows != EXCLUDED), rows[rows != EXCLUDED]
    if len(rows) != len(alignment.taxa) or rows.min() < 0:
        names = [alignment.taxa[r] if r >= 0 else t for t, r in zip(tree.taxa, rows, strict=True)]
        advice = "A starting tree must have exactly the taxa of the alignment."
        raise mismatch("the --start tree", names, alignment.name, alignment.taxa, advice)
    return decode(np.where(tree.nodes < 0, tree.nodes, rows.take(tree.nodes, mode="clip")))

"""The search for most parsimonious trees: check the request, run it, and present the result."""

from __future__ import annotations

import contextlib
import os
import time as clock
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from splitwood.formats.alignments.character_options import CharacterOptions
from splitwood.formats.alignments.reading import AlignmentLike, as_alignment
from splitwood.formats.lists import CharacterList, Names, read_names
from splitwood.formats.sources import SourceLike
from splitwood.formats.trees.coercion import as_tree
from splitwood.heuristics.constraints import constraint_splits, named_groups
from splitwood.heuristics.options import BaseMethod, Options
from splitwood.heuristics.runs import files, records
from splitwood.heuristics.runs.checkpoints import Checkpoint
from splitwood.heuristics.runs.request import Request, carry_out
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
from splitwood.parsimony.preparation import outgroup_rows
from splitwood.runtime.arrays import Int32s
from splitwood.runtime.errors import (
    InputError,
    OptionError,
    ResourceError,
    counted,
    noting_warnings,
)
from splitwood.runtime.executors import open_executor
from splitwood.runtime.locks import claimed
from splitwood.runtime.output import check_outputs, protect_inputs
from splitwood.runtime.progress import ProgressCallback
from splitwood.runtime.seeds import resolve_seed
from splitwood.workflows.presenting import Presentation, command_line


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
) -> Any:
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
        gaps, extended, ignore_assumptions, and the options for characters: As for :func:`score`.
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
    options = Options(
        method, iterations, time, target, runs, max_subproblem, base, keep, bootstrap, jackknife,
        gaps, bool(ignore_assumptions), None, bool(extended), symmetric, bool(bremer), bool(check),
    )  # fmt: skip
    prefix = _prefix(output, {"--resume": resume, "--report": report})
    prefixes = _prefixes(prefix, implied, options)
    presentation = Presentation(f"{prefix}.html" if report else None, plot, plot_changes)
    inputs = _input_files(alignment, start, constraint, costs)
    check_outputs([presentation.page, plot], inputs)
    for own in filter(None, {prefix, *prefixes.values()}):
        protect_inputs(files.output_paths(own, runs), inputs)

    began = clock.time()
    changes: dict[str, Any] = {
        "ordered": ordered,
        "unordered": unordered,
        "exclude_characters": exclude_characters,
        "exclude_taxa": exclude_taxa,
        "skipped_states": skipped_states,
        "costs": costs,
    }
    with noting_warnings() as of_reading:
        reading = CharacterOptions(
            datatype=datatype, ignore_assumptions=ignore_assumptions, **changes
        )
        matrix = as_alignment(alignment, reading)
    _require_searchable(matrix, options)
    if outgroup is not None and not isinstance(outgroup, str):
        outgroup = list(outgroup)
    required = named_groups(monophyletic, "--monophyletic")
    forbidden = named_groups(not_monophyletic, "--not-monophyletic")
    given: dict[str, Any] = {
        "start": _name_of(start),
        "outgroup": outgroup,
        "constraint": _name_of(constraint),
    }
    given |= {"monophyletic": required, "not_monophyletic": forbidden} | _recorded(changes)
    request = Request(
        matrix,
        options,
        constraint_splits(matrix, constraint, required, forbidden),
        records.describe_input(matrix, alignment, gaps),
        given,
        outgroup=None if outgroup is None else outgroup_rows(outgroup, matrix),
        start=None if start is None else _starting_shape(start, matrix),
        history=history,
        spent=clock.time() - began,
    )
    with contextlib.ExitStack() as stack, noting_warnings() as notes:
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
        for k in prefixes:
            each = replace(options, implied=k, time=time and time / len(prefixes))
            one = replace(request, options=each, prefix=prefixes[k], checkpoint=checkpoints.get(k))
            results[k] = carry_out(one, executor, progress)
        outcome: SearchResult | Sensitivity = next(iter(results.values()))
        if isinstance(implied, Iterable):
            outcome = sensitivity_of(results, request.outgroup)
            if prefix is not None:
                files.write_sensitivity(outcome, prefix)
        asked = results[k].record["options"] | {"implied": list(filter(None, prefixes))}
        asked |= {"time": time, "datatype": datatype, "seed": request.seed}
        command = command_line(matrix.name, asked, search.__kwdefaults__ or {})
        presentation.write(list(results.values()), matrix, command, of_reading + notes)
    return outcome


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


def _recorded(changes: dict[str, Any]) -> dict[str, Any]:
    """The options for characters, as values for JSON."""
    values = changes | {"costs": _name_of(changes["costs"], "a given matrix")}
    if changes["exclude_taxa"] is not None:
        values["exclude_taxa"] = list(read_names(changes["exclude_taxa"], "--exclude-taxa"))
    return {
        n: v if isinstance(v, str) or not isinstance(v, Iterable) else list(v)
        for n, v in values.items()
    }


def _prefix(output: Any, needing: dict[str, bool]) -> str | None:
    """The prefix of the files, once it is known that they have a folder."""
    if output is None:
        for flag in filter(needing.get, needing):
            raise OptionError(f"{flag} needs -o PREFIX, which names the files of the search")
        return None
    prefix = os.fspath(output)
    if prefix == "-" or not os.path.basename(prefix):  # noqa: PTH119 (Path drops a final slash)
        raise OptionError(f"-o takes the start of file names, such as results/rbcL, not {prefix!r}")
    if not Path(prefix).parent.is_dir():
        raise ResourceError(f"cannot write {prefix}.*: there is no folder {Path(prefix).parent}")
    return prefix


def _prefixes(prefix: str | None, implied: Any, options: Options) -> dict[Any, str | None]:
    """The concavity of each search, and the prefix of its files."""
    several = isinstance(implied, Iterable) and not isinstance(implied, str)
    values = list(implied) if several else [implied]
    if not values or (several and None in values):
        raise OptionError("--implied needs a number, or a list of numbers")
    for k in values:
        CriterionOptions(gaps=options.gaps, implied=k, extended=options.extended)
    if len(set(values)) < len(values):
        raise OptionError("--implied lists a value twice")
    if len(values) > 1 and options.target is not None:
        raise OptionError("--target is a score under one k, and --implied lists several")
    values = [k and (int(k) if k == int(k) else float(k)) for k in values]
    return {k: f"{prefix}.k{k}" if several and prefix else prefix for k in values}


def _require_searchable(alignment: Alignment, options: Options) -> None:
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

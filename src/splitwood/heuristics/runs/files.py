"""The files that a search writes under its prefix."""

from __future__ import annotations

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np

from splitwood.formats.tables import json_text, write_table
from splitwood.formats.trees.figtree import annotated_nexus
from splitwood.formats.trees.writing import newick_bytes
from splitwood.heuristics.runs.result import SearchResult
from splitwood.heuristics.runs.sensitivity import Sensitivity
from splitwood.runtime.output import open_output, write_text, writing_errors

_ENDINGS = ("best.nwk", "consensus.nwk", "json", "support.tsv", "consensus.nex", "html")


def checkpoint_path(prefix: str) -> Path:
    return Path(f"{prefix}.checkpoint")


def history_path(prefix: str, run: int) -> Path:
    return Path(f"{prefix}.run{run + 1}.trees")


def log_path(prefix: str) -> Path:
    return Path(f"{prefix}.log.tsv")


def result_paths(prefix: str) -> list[Path]:
    """The files that are written only at the end."""
    return [Path(f"{prefix}.{ending}") for ending in _ENDINGS]


def output_paths(prefix: str, runs: int) -> list[Path]:
    """Every file that a search writes or removes."""
    histories = [history_path(prefix, run) for run in range(runs)]
    others = log_path(prefix), checkpoint_path(prefix), *_surplus_paths(prefix, runs)
    return [*result_paths(prefix), *histories, *others]


def _surplus_paths(prefix: str, runs: int) -> list[Path]:
    """The histories left by an earlier search with more runs, which would pass for this one's."""
    paths = (history_path(prefix, run) for run in itertools.count(runs))
    return list(itertools.takewhile(Path.is_file, paths))


def remove(*paths: Path) -> None:
    for path in paths:
        with writing_errors(path):
            path.unlink(missing_ok=True)


def remove_earlier(prefix: str, runs: int) -> None:
    """Leave no file that is of another search."""
    remove(checkpoint_path(prefix), *result_paths(prefix), *_surplus_paths(prefix, runs))


def write_result(result: SearchResult, prefix: str) -> None:
    best, consensus, record, support, annotated, _ = result_paths(prefix)
    with open_output(best) as stream:
        stream.write(newick_bytes(replace(result.best, scores=None)))
    write_text(consensus, result.consensus.to_newick() + "\n")
    if result.options.bremer or result.options.resampling:
        measured = {name: of for name, of in result.annotations.items() if not np.isnan(of).all()}
        tree, rooted = replace(result.consensus, supports=None), result.outgroup is not None
        write_table(result.support, support)
        write_text(annotated, annotated_nexus(tree, measured, rooted=rooted, name="consensus"))
    else:
        remove(support, annotated)
    write_text(record, json_text(result.record))


def write_sensitivity(outcome: Sensitivity, prefix: str) -> None:
    """What searches under several k agree on. Each has written its own files."""
    best, consensus, record, *others = result_paths(prefix)
    remove(best, *others)
    write_text(consensus, outcome.consensus.to_newick() + "\n")
    write_text(record, json_text(outcome.record))

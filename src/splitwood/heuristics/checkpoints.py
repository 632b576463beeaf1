"""Save a search so that it can go on after a crash.

A checkpoint is a zip of NumPy arrays, read without pickle. ``header`` is JSON in UTF-8, with the
format's version, the search's identity and each run's counters. The arrays of run ``k`` are named
``k.current``, ``k.champion``, ``k.walks``, ``k.last``, ``k.shortest`` (shapes), ``k.seconds`` and
``k.steps`` (its log). ``splits`` (two words each) and ``counts`` hold the support.
"""

from __future__ import annotations

import json
import os
import tokenize
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from splitwood.formats.tables import json_text
from splitwood.formats.trees.reading import trees_from_text
from splitwood.heuristics.journal import Drawn, Entry, Journal, Run, history_path
from splitwood.heuristics.options import flag
from splitwood.heuristics.problem import ITERATION, Problem
from splitwood.heuristics.resampling import Support
from splitwood.heuristics.runs import State
from splitwood.model.joining import on_taxa
from splitwood.parsimony.darts import is_tree
from splitwood.runtime.arrays import Array, Int32s
from splitwood.runtime.errors import InputError, OptionError
from splitwood.runtime.output import atomic_path

FORMAT = 1
_SHAPES = ("current", "champion", "walks")
_AFRESH = "to start again, leave out --resume"
_DAMAGE = (
    *(OSError, ValueError, LookupError, TypeError, EOFError),
    *(RuntimeError, zipfile.BadZipFile, zlib.error),  # from a zip's flags, directory and content
    *(SyntaxError, tokenize.TokenError),  # from the header of an array
)


def checkpoint_path(prefix: str) -> Path:
    return Path(f"{prefix}.checkpoint")


def save_checkpoint(journal: Journal, identity: dict[str, Any]) -> None:
    """Write the journal, whose trees must be in their files, with what a resumption must match."""
    arrays: dict[str, Any] = {
        "splits": np.array(list(journal.support.counts), np.uint64),
        "counts": np.fromiter(journal.support.counts.values(), np.int64),
    }
    runs = []
    for number, run in enumerate(journal.runs):
        state = {field.name: getattr(run.state, field.name) for field in fields(State)}
        own = {name: state.pop(name) for name in _SHAPES} | {
            "last": run.last and run.last.across,
            "shortest": np.array(list(run.shortest.shapes.values()), np.int32),
            "seconds": np.array([entry.seconds for entry in run.log]),
            "steps": np.array([entry[1:] for entry in run.log], np.int64),
        }
        arrays |= {f"{number}.{name}": array for name, array in own.items() if array is not None}
        runs.append(
            {
                "state": state,
                "written": run.written,
                "steps": run.shortest.steps,
                "overflowed": run.shortest.overflowed,
            }
        )
    header = {
        "format": FORMAT,
        "identity": identity,
        "seconds": journal.seconds,
        "replicates": journal.support.replicates,
        "runs": runs,
    }
    arrays["header"] = np.frombuffer(json_text(header).encode(), np.uint8)
    with atomic_path(checkpoint_path(str(journal.prefix))) as draft, draft.open("wb") as stream:
        np.savez(stream, **arrays)
        stream.flush()
        os.fsync(stream.fileno())


@dataclass(frozen=True)
class Checkpoint:
    """A checkpoint that has been read, but not yet matched to a search."""

    path: Path
    header: dict[str, Any]
    arrays: dict[str, Array]
    identity: dict[str, Any]

    @staticmethod
    def read(prefix: str) -> Checkpoint:
        path = checkpoint_path(prefix)
        if not path.exists():
            raise InputError(f"there is no checkpoint {path} to resume from; {_AFRESH}")
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
                arrays = dict(stored)
            header = json.loads(arrays["header"].tobytes())
            version, identity = header["format"], dict(header["identity"])
        except _DAMAGE as error:
            raise InputError(f"{path} is damaged, or is not a checkpoint; {_AFRESH}") from error
        if version != FORMAT:
            raise InputError(
                f"{path} has format {version}, and this version of splitwood reads format "
                f"{FORMAT}; use the version that wrote it or, {_AFRESH}"
            )
        return Checkpoint(path, header, arrays, identity)

    def require_same(self, identity: dict[str, Any]) -> None:
        """Refuse to go on with other data or options."""
        for name, value in identity.items():
            stored = self.identity.get(name)
            if stored != value and name in ("alignment", "start"):
                what = "alignment" if name == "alignment" else "--start tree"
                raise InputError(f"{self.path} was made with another {what}; {_AFRESH}")
            if stored != value:
                before, now = (_given(name, setting) for setting in (stored, value))
                raise OptionError(f"{self.path} was made {before}, not {now}; {_AFRESH}")

    def restore(self, journal: Journal, problem: Problem) -> None:
        """Put a new journal where the checkpoint left off."""
        try:
            journal.seconds = float(self.header["seconds"])
            splits = map(tuple, self.arrays["splits"].tolist())
            counts = zip(splits, self.arrays["counts"].tolist(), strict=True)
            journal.support = Support(self.header["replicates"], Counter(dict(counts)))
            for run, saved in zip(journal.runs, self.header["runs"], strict=True):
                self._restore_run(run, saved, problem)
        except _DAMAGE as error:
            raise InputError(f"{self.path} is damaged; {_AFRESH}") from error
        for run in journal.runs:
            _check_history(journal, run)

    def _restore_run(self, run: Run, saved: dict[str, Any], problem: Problem) -> None:
        def checked(shape: Array) -> Int32s:
            if not all(is_tree(one, problem.taxa) for one in shape.reshape(-1, shape.shape[-1])):
                raise ValueError("not a tree")
            return shape

        prefix = f"{run.state.run}."
        own = {n.removeprefix(prefix): a for n, a in self.arrays.items() if n.startswith(prefix)}
        shapes: dict[str, Any] = {name: checked(own[name]) for name in _SHAPES if name in own}
        run.state = replace(run.state, **saved["state"], **shapes)
        run.written = saved["written"]
        run.shortest.steps, run.shortest.overflowed = saved["steps"], saved["overflowed"]
        swapper = problem.swapper(ITERATION)
        for shape in map(checked, own["shortest"]):
            swapper.load(shape)
            run.shortest.shapes[problem.collapsed(swapper).key] = shape
        log = zip(own["seconds"].tolist(), own["steps"].tolist(), strict=True)
        run.log = [Entry(seconds, *steps) for seconds, steps in log]
        if "last" in own:
            run.last = problem.found(problem.swapper(ITERATION, across=checked(own["last"])))


def _check_history(journal: Journal, run: Run) -> None:
    """Check that a run's file has the trees written before, and read them if they are wanted."""
    path = history_path(str(journal.prefix), run.state.run)
    if not run.written:
        return
    if not path.is_file() or path.stat().st_size < run.written:
        raise InputError(f"{path} has lost trees since the checkpoint was made; {_AFRESH}")
    if journal.remember:
        with path.open("rb") as stream:
            text = stream.read(run.written).decode(errors="replace")
        trees = on_taxa(trees_from_text(text), journal.taxa, "the alignment")
        if len(trees) != len(run.log) - 1 or trees.lengths is None:
            raise InputError(f"{path} has changed since the checkpoint was made; {_AFRESH}")
        cuts = trees.offsets[1:-1]
        nodes, lengths = np.split(trees.nodes, cuts), np.split(trees.lengths, cuts)
        run.history = list(map(Drawn, nodes, lengths, (entry.steps for entry in run.log)))


def _given(name: str, value: object) -> str:
    if value is None or value is False:
        return f"without {flag(name)}"
    return f"with {flag(name)}" + ("" if value is True else f" {value}")

"""Find out which files at a prefix an earlier search wrote. Only those may be replaced or removed.

A finished search lists its results in its record, with their checksums. The files of a running
search keep changing, and are known by how they start.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from splitwood.heuristics.runs import files
from splitwood.heuristics.runs.checkpoints import Checkpoint
from splitwood.heuristics.runs.files import file_at
from splitwood.runtime.errors import InputError

_CHECKPOINT_START = b"PK"
_LOG_START = b"run\titeration\tseconds\tscore\tbest"
_HISTORY_START = b"[&score="


@dataclass(frozen=True)
class EarlierStudy:
    """What searches have left at a prefix, and at those of the new search's concavities.

    The search for any other concavity is whole by itself, and is not in the way.

    Attributes:
        paths: The files that are still as a search wrote them. A record precedes what it lists.
        has_results: Whether there are any best trees among them.
        finished: Whether they are of a whole study, which was not interrupted.
    """

    paths: list[Path]
    has_results: bool
    finished: bool


@dataclass(frozen=True)
class _StoredRecord:
    """What matters here of ``PREFIX.json``.

    Attributes:
        checksums: Of its results, by their endings. Records of release 0.2.0 and before lack them.
        is_of_several: Whether it is that of a list of concavities.
    """

    seed: int
    runs: int
    interrupted: bool
    has_support: bool
    checksums: dict[str, str] | None
    is_of_several: bool


def earlier_study(prefix: str, own_prefixes: Sequence[str]) -> EarlierStudy:
    """``own_prefixes`` are those of the new search, which has one for each concavity."""
    record = _read_record(prefix)
    prefixes = list(dict.fromkeys([prefix, *own_prefixes]))
    searched = any(_starts(files.checkpoint_path(one), _CHECKPOINT_START) for one in prefixes)
    results, running = [], []
    for one in prefixes:
        own = record if one == prefix else _read_record(one)
        if own is not None:
            results += [file_at(one, files.RECORD), *_listed_results(one, own)]
        elif searched:
            results += _results_without_record(one)
        running += _running_files(one, own)
    finished = bool(results) if record is None else not record.interrupted
    if record is None and len(prefixes) > 1:  # the study of several concavities had not ended
        finished = False
    return EarlierStudy(results + running, bool(results), finished)


def is_empty(path: Path) -> bool:
    """Nothing is lost with such a file. The shell makes one for ``> PREFIX.json``."""
    return path.is_file() and path.stat().st_size == 0


def _starts(path: Path, start: bytes) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            return stream.read(len(start)) == start
    except OSError:
        return False


def _read_record(prefix: str) -> _StoredRecord | None:
    """None if there is no such file, or if it is not the record of a search."""
    path = file_at(prefix, files.RECORD)
    if not path.is_file():
        return None
    try:
        return _parsed(json.loads(path.read_bytes()))
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def _parsed(record: dict[str, Any]) -> _StoredRecord:
    checksums = dict(record["files"]) if "files" in record else None
    if "searches" in record:
        return _StoredRecord(
            seed=_parsed(record["searches"][0]).seed,
            runs=0,
            interrupted=False,
            has_support=False,
            checksums=checksums,
            is_of_several=True,
        )
    if "splitwood" not in record["versions"]:
        raise ValueError("the record of another program")
    return _StoredRecord(
        seed=int(record["seed"]),
        runs=int(record["options"]["runs"]),
        interrupted=record["stopped"] == "interrupted",
        has_support="support" in record,
        checksums=checksums,
        is_of_several=False,
    )


def _listed_results(prefix: str, record: _StoredRecord) -> list[Path]:
    if record.checksums is not None:
        listed = {ending: file_at(prefix, ending) for ending in files.RESULTS}
        return [
            path
            for ending, path in listed.items()
            if ending in record.checksums and _has_checksum(path, record.checksums[ending])
        ]
    endings = [files.CONSENSUS] if record.is_of_several else [files.BEST, files.CONSENSUS]
    if record.has_support:
        endings += [files.SUPPORT, files.ANNOTATED]
    if _is_page_of_search(prefix, record.seed):
        endings.append(files.PAGE)
    return _existing(prefix, endings)


def _has_checksum(path: Path, checksum: str) -> bool:
    try:
        return path.is_file() and files.checksum(path) == checksum
    except OSError:
        return False


def _results_without_record(prefix: str) -> list[Path]:
    """Those of a search that had ended, whose record has been emptied or removed."""
    trees = _existing(prefix, [files.BEST, files.CONSENSUS])
    if len(trees) < 2 and not (trees and is_empty(file_at(prefix, files.RECORD))):
        return []
    endings = [files.SUPPORT, files.ANNOTATED]
    if file_at(prefix, files.COLLAPSED).exists():
        endings += [files.COLLAPSED, files.MAJORITY]
    if _is_page_of_search(prefix, None):
        endings.append(files.PAGE)
    return trees + _existing(prefix, endings)


def _is_page_of_search(prefix: str, seed: int | None) -> bool:
    """Whether the page shows the command of a search, with this seed if one is known."""
    path = file_at(prefix, files.PAGE)
    try:
        page = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    except OSError:
        return False
    shown = re.search(r'<code id="command">(.*?)</code>', page)
    words = re.sub("<.*?>", "", shown[1]).split() if shown else []
    has_seed = seed is None or ("--seed", str(seed)) in itertools.pairwise(words)
    return words[:2] == ["splitwood", "search"] and has_seed


def _running_files(prefix: str, record: _StoredRecord | None) -> list[Path]:
    checkpoint, log = files.checkpoint_path(prefix), files.log_path(prefix)
    found = [log] if _starts(log, _LOG_START) else []
    # Beside a record or a log, even a checkpoint that is damaged beyond recognition is a search's.
    is_expected = record is not None or bool(found)
    if _starts(checkpoint, _CHECKPOINT_START) or (is_expected and checkpoint.is_file()):
        found.insert(0, checkpoint)
    if record is not None:
        histories = [files.history_path(prefix, run) for run in range(record.runs)]
        return found + [path for path in histories if _is_history(path)]
    return found + _histories_of_killed_search(prefix) if found else []


def _is_history(path: Path) -> bool:
    return _starts(path, _HISTORY_START) or is_empty(path)


def _histories_of_killed_search(prefix: str) -> list[Path]:
    """A crash may have left anything in them, so the checkpoint says which they are, if it can."""
    histories = (files.history_path(prefix, run) for run in itertools.count())
    with contextlib.suppress(InputError):
        checkpoint = Checkpoint.read(prefix)
        if checkpoint is not None and isinstance(runs := checkpoint.identity.get("runs"), int):
            return list(itertools.takewhile(Path.is_file, itertools.islice(histories, runs)))
    return list(itertools.takewhile(_is_history, histories))


def _existing(prefix: str, endings: list[str]) -> list[Path]:
    paths = [file_at(prefix, ending) for ending in endings]
    return [path for path in paths if path.is_file()]

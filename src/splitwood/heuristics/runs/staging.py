"""Put a new study at a prefix, so that nothing is lost and no reader finds parts of two studies.

Results are written in the folder ``PREFIX.unfinished``, and moved out once they are all there. If
the prefix has the results of an earlier search, the checkpoint, log and histories wait there too.

No file system can exchange many files at once. So the earlier files all leave, their record first,
before the new ones come, their record last. The earlier ones wait in ``earlier`` inside the folder,
which is renamed ``replaced`` once it has them all. After a kill, the next search at the prefix can
tell by that name whether to undo the exchange or to complete it.

A file that no search wrote may have the name of a new one. It is then kept as ``NAME.old.EXT``.
"""

from __future__ import annotations

import contextlib
import functools
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from splitwood.heuristics.runs import files
from splitwood.heuristics.runs.earlier import earlier_study, is_empty
from splitwood.heuristics.runs.files import file_at
from splitwood.heuristics.runs.interrupts import uninterrupted
from splitwood.runtime.drafts import is_draft
from splitwood.runtime.errors import ResourceError, listing, warn
from splitwood.runtime.locks import claimed
from splitwood.runtime.output import (
    atomic_path,
    protect_inputs,
    require_writable,
    sync,
    writing_errors,
)
from splitwood.runtime.replacing import (
    old_name,
    persist,
    remove_outdated,
    set_aside,
    warn_if_held,
    warn_set_aside,
)

_LEAVING, _REPLACED = "earlier", "replaced"
_ENDINGS = (*files.RESULTS, files.RECORD, files.LOG, files.CHECKPOINT)
_ENDING = rf"\.(k[0-9.]+\.)?(run[0-9]+\.trees|{'|'.join(map(re.escape, _ENDINGS))})"


class Staging:
    """The way of one study to its prefix. Get it from :func:`staging`.

    Args:
        own_prefixes: Where its searches belong: the prefix itself, or one for each concavity.
    """

    def __init__(self, prefix: str, own_prefixes: Sequence[str], runs: int, resume: bool) -> None:
        self._prefix, self._own, self._runs, self._resume = prefix, own_prefixes, runs, resume
        self.folder = file_at(prefix, "unfinished")
        self._recover()
        self.earlier = earlier_study(prefix, own_prefixes)
        self._resumes_aside = resume and any(
            files.checkpoint_path(self.staged(own)).exists() for own in own_prefixes
        )
        is_blocked = any(map(self._is_foreign, self._running_paths(own_prefixes)))
        self._runs_aside = self.earlier.has_results or self._resumes_aside or is_blocked
        self.begun = False

    @property
    def takes_partial_results(self) -> bool:
        """Whether the results of an interrupted search may go to the prefix."""
        return not self.earlier.has_results or (self._resume and not self.earlier.finished)

    def staged(self, prefix: str) -> str:
        """The same prefix inside the folder."""
        return f"{self.folder}{os.sep}{_name(prefix)}"

    def running_prefix(self, own: str) -> str:
        """Where a search keeps its checkpoint, log and histories while it runs."""
        return self.staged(own) if self._runs_aside else own

    def resumed_prefix(self, own: str) -> str:
        """Where the checkpoint to go on from would be."""
        return self.staged(own) if self._resumes_aside else own

    def check(self, results: Iterable[Path], inputs: Sequence[object]) -> None:
        """Refuse, before any work, to replace an input or a folder.

        ``results`` are the files that will be written once the search is over.
        """
        needed = [*results, *self._running_paths(self._own)]
        protect_inputs([*needed, *self.earlier.paths, *self._files_in(self.folder)], inputs)
        for path in needed:
            if path.is_dir():
                raise ResourceError(f"cannot write {path}: it is a folder")
        require_writable(file_at(self._prefix, files.RECORD))
        for path in self.earlier.paths:
            warn_if_held(path)

    def begin(self) -> None:
        """Make room for the running files. Call this once the search is sure to start."""
        if self.begun:
            return
        carried_on = self._running_paths(map(self.staged, self._own)) if self._resumes_aside else []
        with writing_errors(self.folder):
            for path in self._files_in(self.folder):
                if path not in carried_on:
                    persist(path.unlink)
        if self._runs_aside:
            self.make_folder()
            if self._resume and not self._resumes_aside:
                self._copy_running_files()
        elif not self._resume:  # all that is there is of a search that was killed
            for path in self.earlier.paths:
                remove_outdated(path)
        self.begun = True

    def make_folder(self) -> None:
        with writing_errors(self.folder):
            self.folder.mkdir(exist_ok=True)

    def has_results(self) -> bool:
        """Whether the folder has the results of a search, and no search's are there in part."""
        staged = [self.staged(own) for own in self._own]
        started = [one for one in staged if file_at(one, files.BEST).exists()]
        ended = all(file_at(one, files.RECORD).exists() for one in started)
        return self.begun and bool(started) and ended

    def put_in_place(self) -> bool:
        """Exchange the earlier study for what is in the folder, and say whether that was done.

        If it was not, both are as they were.
        """
        with uninterrupted():
            self.earlier = earlier_study(self._prefix, self._own)  # others may have written since
            staying = set() if self._runs_aside else set(self._running_paths(self._own))
            leaving = [path for path in self.earlier.paths if path not in staying]
            arriving = {path: self._destination(path) for path in self._files_in(self.folder)}
            kept = {path: old_name(path) for path in arriving.values() if self._is_foreign(path)}
            outcome = f"The new study is in the folder {self.folder}, and --resume puts it in place"
            try:
                with writing_errors(f"{self._prefix}.*"):
                    self._exchange(leaving, kept, arriving)
            except _HeldOpen as error:
                warn(f"{error}, so {self._prefix}.* still hold what they did before. {outcome}.")
                return False
            except ResourceError as error:
                raise ResourceError(f"{error}. {outcome}") from error
            self._remove_replaced()
        for path, name in kept.items():
            warn_set_aside(path, name)
        self._warn_of_others({*arriving.values(), *staying})
        return True

    def tidy(self) -> None:
        """Remove the folder, unless it has anything to go on from or that is not ours."""
        with contextlib.suppress(OSError):
            for path in self.folder.iterdir():
                if is_draft(path.name):
                    path.unlink()
            self.folder.rmdir()

    def _running_paths(self, prefixes: Iterable[str]) -> list[Path]:
        return [path for one in prefixes for path in files.running_paths(one, self._runs)]

    def _files_in(self, folder: Path) -> list[Path]:
        """The study's files in a folder. The records come last, and the whole study's ends them."""
        if not folder.is_dir():
            return []
        name = _name(self._prefix)
        pattern = re.compile(re.escape(name) + _ENDING)
        paths = sorted(path for path in folder.iterdir() if pattern.fullmatch(path.name))
        return sorted(paths, key=lambda path: (path.suffix == ".json", path.stem == name))

    def _is_foreign(self, path: Path) -> bool:
        return os.path.lexists(path) and path not in self.earlier.paths and not is_empty(path)

    def _destination(self, staged: Path) -> Path:
        return self.folder.with_name(staged.name)

    def _copy_running_files(self) -> None:
        for path in self._running_paths(self._own):
            if path.is_file():
                with atomic_path(self.folder / path.name, durable=True) as draft:
                    shutil.copy(path, draft)

    def _exchange(
        self, leaving: list[Path], kept: dict[Path, Path], arriving: dict[Path, Path]
    ) -> None:
        for staged, final in arriving.items():
            if leaving:
                sync(staged)
            with contextlib.suppress(OSError):  # a private file stays private
                shutil.copymode(final, staged)
        aside = self.folder / _LEAVING
        aside.mkdir()
        moves = [(path, aside / path.name) for path in leaving]
        moves += [(aside, self.folder / _REPLACED), *kept.items(), *arriving.items()]
        done: list[tuple[Path, Path]] = []
        try:
            for source, target in moves:
                _move(source, target)
                done.append((source, target))
        except ResourceError:
            for source, target in reversed(done):
                _move(target, source)
            aside.rmdir()
            raise

    def _remove_replaced(self) -> None:
        sync(self.folder.parent)
        for path in self._files_in(self.folder / _REPLACED):
            remove_outdated(path)
        with contextlib.suppress(OSError):
            (self.folder / _REPLACED).rmdir()

    def _recover(self) -> None:
        """Undo or complete an exchange in which a search was killed."""
        leaving, replaced = self.folder / _LEAVING, self.folder / _REPLACED
        with writing_errors(self.folder):
            if leaving.is_dir():
                self._move_to_prefix(self._files_in(leaving))
                leaving.rmdir()
            elif replaced.is_dir():
                self._move_to_prefix(self._files_in(self.folder))
                self._remove_replaced()

    def _move_to_prefix(self, paths: list[Path]) -> None:
        for path in paths:
            final = self._destination(path)
            if os.path.lexists(final) and not is_empty(final):
                set_aside(final)
            _move(path, final)

    def _warn_of_others(self, ours: set[Path]) -> None:
        """Name the files that could be taken for this study's, and are not."""
        with contextlib.suppress(OSError):  # a folder may be writable and yet not be listed
            others = [
                str(path)
                for path in self._files_in(self.folder.parent)
                if path not in ours and path.suffix != ".html"
            ]
            if others:
                warn(f"this search did not write {listing(others)}, and has not removed it")


class _HeldOpen(ResourceError):
    """A file cannot be moved while another program has it open."""


def _name(prefix: str) -> str:
    return os.path.basename(prefix)  # noqa: PTH119 (Path has no name for ".")


def _move(source: Path, target: Path) -> None:
    try:
        persist(functools.partial(source.replace, target))
    except PermissionError as error:
        raise _HeldOpen(f"{source} is open in another program, or is protected") from error
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise ResourceError(f"cannot move {source} to {target}: {cause}") from error


@contextlib.contextmanager
def staging(prefix: str, own_prefixes: Sequence[str], runs: int, resume: bool) -> Iterator[Staging]:
    """Hold a prefix against other searches, with those of its concavities."""
    with contextlib.ExitStack() as stack:
        for one in dict.fromkeys([prefix, *own_prefixes]):
            stack.enter_context(
                claimed(one, f"another search is writing {one}.*; choose another -o")
            )
        stage = Staging(prefix, own_prefixes, runs, resume)
        stack.callback(stage.tidy)
        yield stage

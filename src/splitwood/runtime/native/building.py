"""Compile every listed signature, and link a library for each level of CPU of each platform.

    python -m splitwood.runtime.native.building FOLDER PLATFORM ...

Numba, which takes most of the time, runs once for a signature, however many platforms there are.
Only the choice of instructions is repeated for each library.
"""

from __future__ import annotations

import gc
import importlib.metadata
import itertools
import multiprocessing
import os
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm

from splitwood.runtime.native import backend, library, linking, listing, signatures
from splitwood.runtime.native.backend import Target
from splitwood.runtime.native.platforms import PLATFORMS, Platform
from splitwood.runtime.threads import thread_count

LINKER_FAILED = 3
"""The exit status when the kernels compiled, and so the fault may be this computer's."""

_MOST_PROCESSES = 8

# What library.py asks an x86 CPU.
_CPU_QUESTIONS = """
define void @cpuid(i32 %leaf, ptr %registers) {
  %answer = call {i32, i32, i32, i32} asm "cpuid", "={ax},={bx},={cx},={dx},0,2"(i32 %leaf, i32 0)
  store {i32, i32, i32, i32} %answer, ptr %registers
  ret void
}
define i32 @xgetbv() {
  %low = call i32 asm "xgetbv", "={ax},{cx},~{dx}"(i32 0)
  ret i32 %low
}
"""


class CompileError(Exception):
    """Some signatures do not compile. The message names each, with the reason."""


class _Translation(NamedTuple):
    """What Numba made of a package's signatures: bitcode for each, or else a complaint."""

    bitcodes: list[bytes]
    complaints: list[str]


def build(lines: Iterable[str], names: Sequence[str], folder: Path) -> None:
    """Write the libraries of each named platform into ``folder / name``."""
    lines = listing.merged(lines)
    platforms = [PLATFORMS[name] for name in names]
    processes = min(thread_count(None), _MOST_PROCESSES)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _prepare) as pool:
        bitcodes = _translate_all(lines, pool)
        lowered = list(pool.map(_lower, bitcodes, itertools.repeat(platforms)))
    symbols = [signatures.symbol_of(line) for line in lines]
    for name, platform in zip(names, platforms, strict=True):
        (folder / name).mkdir(parents=True, exist_ok=True)
        for level, target in platform.levels.items():
            objects, exports = [codes[target] for codes in lowered], list(symbols)
            if level == "baseline" and len(platform.levels) > 1:
                objects.append(linking.object_of(_CPU_QUESTIONS, target))
                exports += ["cpuid", "xgetbv"]
            output = folder / name / (level + library.SUFFIXES[platform.system])
            linking.link(objects, exports, platform.system, target, output)
        (folder / name / library.COMPILER_NOTE).write_text(importlib.metadata.version("numba"))


def _prepare() -> None:
    """Make the code independent of this machine, and of how its user has set Numba."""
    for name in [name for name in os.environ if name.startswith("NUMBA_")]:
        del os.environ[name]
    os.environ.update(NUMBA_CPU_NAME="generic", NUMBA_DISABLE_INTEL_SVML="1")
    gc.set_threshold(500_000)


def _translate_all(lines: list[str], pool: Executor) -> list[bytes]:
    # A package's kernels share helpers, so one process translates them all. The largest go first.
    packages = [list(same) for _, same in itertools.groupby(lines, _package_of)]
    packages.sort(key=lambda package: -sum(map(len, package)))
    translations = list(pool.map(_translate, packages))
    complaints = [complaint for one in translations for complaint in one.complaints]
    if complaints:
        advice = "If a kernel or its arguments have changed, run `make signatures`."
        raise CompileError("\n".join([*sorted(complaints), advice]))
    return [bitcode for one in translations for bitcode in one.bitcodes]


def _package_of(line: str) -> str:
    return line.partition(".")[0]


def _translate(lines: list[str]) -> _Translation:
    translation = _Translation([], [])
    for line in lines:
        try:
            translation.bitcodes.append(_bitcode_of(line))
        except Exception as error:  # so that one build reports them all
            translation.complaints.append(f"{line.partition('(')[0]} does not compile: {error}")
    return translation


def _bitcode_of(line: str) -> bytes:
    from splitwood.runtime.native import frontend

    signature = signatures.parse(line)
    module = frontend.translate(signature.maker, signature)
    available = {*linking.PYTHON_FUNCTIONS, *linking.C_FUNCTIONS}
    for function in module.functions:
        is_external = function.is_declaration and not function.name.startswith("llvm.")
        if is_external and function.name not in available:
            raise LookupError(f"it calls {function.name}, which is not listed in linking.py")
    return module.as_bitcode()


def _lower(bitcode: bytes, platforms: list[Platform]) -> dict[Target, bytes]:
    """One signature's object file for each target."""
    optimised: dict[Target, llvm.ModuleRef] = {}
    objects: dict[Target, bytes] = {}
    for platform in platforms:
        if platform.optimised_for not in optimised:
            optimised[platform.optimised_for] = llvm.parse_bitcode(bitcode)
            backend.optimise(optimised[platform.optimised_for], platform.optimised_for)
        module = optimised[platform.optimised_for]
        for target in platform.levels.values():
            module.triple, module.data_layout = target.triple, _data_layout(target)
            objects[target] = backend.emit(module, target, for_library=True)
    return objects


def _data_layout(target: Target) -> str:
    """Among the systems of one CPU, this differs only in how symbols are spelled."""
    return str(llvm.Target.from_triple(target.triple).create_target_machine().target_data)


def main(folder: str, *names: str) -> int:
    try:
        build(listing.read(), names, Path(folder))
    except CompileError as error:
        print(error, file=sys.stderr)
        return 1
    except linking.LinkError as error:
        print(error, file=sys.stderr)
        return LINKER_FAILED
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

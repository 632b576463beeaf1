"""Link object files into a library for any platform, on any platform.

Zig is the linker, since pip can install it everywhere, and it needs no system's own libraries.
"""

from __future__ import annotations

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import llvmlite.binding as llvm

from splitwood.runtime.native import backend
from splitwood.runtime.native.backend import Target

PYTHON_FUNCTIONS = (
    "PyEval_RestoreThread",
    "PyEval_SaveThread",
    "PyFloat_AsDouble",
    "PyLong_AsLongLongAndOverflow",
    "PyLong_AsUnsignedLongLongMask",
    "PyObject_CallFunction",
    "PyObject_IsInstance",
    "PyObject_IsTrue",
    "PyTuple_GetItem",
    "PyType_IsSubtype",
    "Py_BuildValue",
)
"""What wrappers call. All are in CPython's stable interface."""

_MATHEMATICS = (
    *("ceil", "floor", "rint", "round", "trunc", "fma", "fmax", "fmin", "fmod", "sqrt", "pow"),
    *("exp", "exp2", "expm1", "log", "log10", "log1p", "log2", "lgamma"),
)
C_FUNCTIONS = (
    *("memcmp", "memcpy", "memmove", "memset", "ldexp"),
    *_MATHEMATICS,
    *(f"{name}f" for name in _MATHEMATICS),
)
"""What kernels may call. The C library of every platform has these."""

_WINDOWS_IMPORTS = {
    "python3": PYTHON_FUNCTIONS,
    "ucrtbase": C_FUNCTIONS,
    "ntdll": ("__chkstk",),  # which LLVM calls in functions with large frames
}


class LinkError(Exception):
    """The linker is missing, or has refused."""


def link(
    objects: Sequence[bytes], exports: Sequence[str], system: str, target: Target, output: Path
) -> None:
    """Write the library ``output``, in which ``ctypes`` can find the functions of ``exports``."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        names = [f"{number}.o" for number in range(len(objects))]
        for name, code in zip(names, objects, strict=True):
            (folder / name).write_bytes(code)
        if system == "linux":
            _link_for_linux(folder, names, target, output.name)
        elif system == "darwin":
            _link_for_macos(folder, names, target, output.name)
        else:
            _link_for_windows(folder, names, exports, target, output.name)
        shutil.copyfile(folder / output.name, output)


def object_of(text: str, target: Target) -> bytes:
    """An object file from a text in LLVM's language."""
    module = llvm.parse_assembly(text)
    backend.optimise(module, target)
    return backend.emit(module, target, for_library=True)


def _link_for_linux(folder: Path, objects: list[str], target: Target, output: str) -> None:
    """Python's functions are left to be found in the process that loads the library.

    An empty stand-in for ``libm.so.6`` makes the library ask for that by name, but for no version
    of it. So any glibc will do, and so will musl, which answers to that name itself.
    """
    linker = [*_zig(), "ld.lld"] if _has_zig() else ["ld"]
    (folder / "empty.o").write_bytes(object_of("", target))
    _run(folder, *linker, "-shared", "-soname", "libm.so.6", "-o", "libm.so", "empty.o")
    _run(folder, *linker, "-shared", "-s", "-o", output, *objects, "--no-as-needed", "libm.so")


def _link_for_macos(folder: Path, objects: list[str], target: Target, output: str) -> None:
    """Python's functions are left to be found, as on Linux. Zig signs what must be signed."""
    cpu = "aarch64" if target.triple.startswith("arm64") else "x86_64"
    options = ["-dynamic", "-lc", "-fno-compiler-rt", "-fallow-shlib-undefined", "-fstrip"]
    names = ["-install_name", f"@rpath/{output}", f"-femit-bin={output}"]
    _run(folder, *_zig(), "build-lib", "-target", f"{cpu}-macos.11.0", *options, *names, *objects)


def _link_for_windows(
    folder: Path, objects: list[str], exports: Sequence[str], target: Target, output: str
) -> None:
    """A DLL must say which other DLL has each function that it calls, and list its own."""
    for name, functions in _WINDOWS_IMPORTS.items():
        _write_definition(folder / f"{name}.def", f"{name}.dll", functions)
        files = ["-d", f"{name}.def", "-l", f"{name}.lib"]
        _run(folder, *_zig(), "dlltool", "-m", "i386:x86-64", *files)
    _write_definition(folder / "exports.def", output, exports)
    # Code that uses floating point refers to this flag, which a C compiler's start-up code has.
    (folder / "flag.o").write_bytes(object_of("@_fltused = global i32 0", target))
    options = ["/dll", "/noentry", "/nodefaultlib", "/machine:x64", "/Brepro", "/def:exports.def"]
    inputs = [*objects, "flag.o", *(f"{name}.lib" for name in _WINDOWS_IMPORTS)]
    _run(folder, *_zig(), "lld-link", *options, f"/out:{output}", *inputs)


def _write_definition(path: Path, library: str, functions: Sequence[str]) -> None:
    path.write_text("\n".join([f"LIBRARY {library}", "EXPORTS", *functions, ""]))


def _has_zig() -> bool:
    return importlib.util.find_spec("ziglang") is not None or shutil.which("zig") is not None


def _zig() -> list[str]:
    return [sys.executable, "-m", "ziglang"] if importlib.util.find_spec("ziglang") else ["zig"]


def _run(folder: Path, *command: str) -> None:
    settings = os.environ | {"ZIG_GLOBAL_CACHE_DIR": str(folder)}
    try:
        done = subprocess.run(
            command, cwd=folder, env=settings, capture_output=True, text=True, errors="replace"
        )
    except OSError as error:
        raise LinkError(f"cannot run the linker {command[0]}: {error.strerror}") from error
    if done.returncode != 0:
        raise LinkError(f"the linker failed: {done.stdout}{done.stderr}")

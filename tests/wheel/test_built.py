"""Each platform's wheel holds what its system needs to load it. `.ci/wheel` runs these."""

import email
import os
import zipfile
from pathlib import Path

import lief
import pytest
from packaging.requirements import Requirement

import hatch_build
from splitwood.runtime.native import library, linking, listing, signatures
from splitwood.runtime.native.platforms import PLATFORMS

FOLDER = os.environ.get("SPLITWOOD_WHEELS")
NEEDED = {
    "linux": {"libm.so.6"},
    "darwin": {"/usr/lib/libSystem.B.dylib"},
    "win32": {"python3.dll", "ucrtbase.dll", "ntdll.dll"},
}
# What LLVM may call of its own accord, where the system has it.
HELPERS = {
    "linux": {"bcmp"},
    "darwin": {"bzero", "__bzero", "__chkstk_darwin", "memset_pattern16", "dyld_stub_binder"},
    "win32": {"__chkstk"},
}
LINKERS_OWN = {"__dso_handle", "_mh_dylib_header"}
LIBRARIES = [(name, level) for name, platform in PLATFORMS.items() for level in platform.levels]

pytestmark = pytest.mark.skipif(not FOLDER, reason="SPLITWOOD_WHEELS names no folder of wheels")


def wheel(name):
    (path,) = Path(FOLDER).glob(f"splitwood-*-py3-none-{hatch_build.TAGS[name]}.whl")
    return zipfile.ZipFile(path)


def parsed(name, level, folder):
    suffix = library.SUFFIXES[PLATFORMS[name].system]
    with wheel(name) as archive:
        path = archive.extract(f"splitwood/runtime/native/built/{level}{suffix}", folder)
    return lief.parse(path)


def imports_of(binary, system):
    if system == "linux":
        return [symbol for symbol in binary.dynamic_symbols if symbol.name and symbol.shndx == 0]
    return binary.imported_functions if system == "win32" else binary.imported_symbols


def names_of(functions, system):
    """As C spells them: macOS puts an underscore before each."""
    prefix = "_" if system == "darwin" else ""
    return {function.name.removeprefix(prefix) for function in functions}


@pytest.mark.parametrize(("name", "level"), LIBRARIES)
def test_a_library_exports_every_listed_signature(name, level, tmp_path):
    binary = parsed(name, level, tmp_path)
    expected = {signatures.symbol_of(line) for line in listing.read()}
    if level == "baseline" and name.endswith("x86_64"):
        expected |= {"cpuid", "xgetbv"}
    exported = names_of(binary.exported_functions, PLATFORMS[name].system)
    assert exported - LINKERS_OWN == expected
    cpu = binary.abstract.header.architecture.name
    assert cpu == ("X86_64" if name.endswith("x86_64") else "ARM64")


@pytest.mark.parametrize(("name", "level"), LIBRARIES)
def test_a_library_needs_only_python_and_its_system(name, level, tmp_path):
    binary, system = parsed(name, level, tmp_path), PLATFORMS[name].system
    called = names_of(imports_of(binary, system), system)
    assert "Py_BuildValue" in called
    assert called <= {*linking.PYTHON_FUNCTIONS, *linking.C_FUNCTIONS, *HELPERS[system]}
    needed = {path for path in binary.abstract.libraries if not path.startswith("@rpath")}
    assert needed <= NEEDED[system]


def test_apple_silicon_gets_the_signature_that_it_demands(tmp_path):
    assert parsed("macos-arm64", "baseline", tmp_path).has_code_signature


@pytest.mark.parametrize("name", PLATFORMS)
def test_a_wheel_does_not_require_the_compiler(name):
    with wheel(name) as archive:
        (path,) = [path for path in archive.namelist() if path.endswith("/METADATA")]
        metadata = email.message_from_bytes(archive.read(path))
    requirements = map(Requirement, metadata.get_all("Requires-Dist"))
    required = {one.name for one in requirements if "extra" not in str(one.marker)}
    assert "numpy" in required
    assert not required & {"numba", "llvmlite"}

"""The cache of compiled kernels notices changes, and is never a reason to fail."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import splitwood

PROBE = """
from splitwood.runtime import progress
from splitwood.probe import answer
progress.compile_listeners.append(lambda: print("compiled", end=" "))
print(answer(), end="")
"""
IMPORT = "from splitwood.runtime.jit import inline, kernel\n"


def test_the_cache(tmp_path):
    package, cache = tmp_path / "splitwood", tmp_path / "cache"
    shutil.copytree(Path(splitwood.__file__).parent / "runtime", package / "runtime")
    (package / "__init__.py").touch()
    (package / "probe.py").write_text(
        f"{IMPORT}from splitwood.helper import part\n@kernel\ndef answer(): return part()\n"
    )

    def run(value, folder=cache):
        (package / "helper.py").write_text(f"{IMPORT}@inline\ndef part(): return {value}\n")
        settings = os.environ | {"SPLITWOOD_CACHE_DIR": str(folder)}
        command = [sys.executable, "-B", "-c", PROBE]
        return subprocess.check_output(command, cwd=tmp_path, env=settings, text=True)

    assert [run(1), run(1), run(2)] == ["compiled 1", "1", "compiled 2"]
    for file in cache.iterdir():
        file.write_bytes(file.read_bytes()[:100])
    assert run(2) == "compiled 2"
    assert run(2, folder=package / "probe.py" / "impossible") == "compiled 2"

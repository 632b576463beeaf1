"""Print digests of the tour's results and the tutorials', to compare two systems.

python -m tests.wheel.results
"""

import hashlib
import re
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from splitwood.cli.main import splitwood
from tests.support import tour

ROOT = Path(__file__).parents[2]
TUTORIALS = (
    "README.md",
    *(f"docs/{name}.md" for name in ("tutorial", "morphology", "bayesian", "genes", "genomes")),
)
COMMAND = Path(sysconfig.get_path("scripts"), "splitwood")
EXACT = (".nwk", ".nex", ".npy", ".tsv", ".csv")  # the others hold times, versions or pictures
NOT_RANDOM = "--dates middle"  # with which a seed is refused


def commands_of(page):
    text = (ROOT / page).read_text(encoding="utf-8").replace("\\\n", "")
    for block in re.findall(r"^```console\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        yield from re.findall(r"^\$ splitwood (.*)", block, re.MULTILINE)


def seeded(line):
    """The words of a command line, with a seed if it takes one and the page gives none."""
    words = shlex.split(line, comments=True)
    options = splitwood.get_command(None, words[0]).params
    takes_seed = any("--seed" in option.opts for option in options) and NOT_RANDOM not in line
    return [*words, "--seed", "1"] if takes_seed and "--seed" not in words else words


def digest(data):
    return hashlib.sha256(data).hexdigest()[:16]


def digests_of(page):
    """Of what each command prints, and of the files that they leave. The installed command runs."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        given = set(Path(folder).rglob("*"))
        for line in commands_of(page):
            done = subprocess.run([COMMAND, *seeded(line)], cwd=folder, capture_output=True)
            assert done.returncode == 0, (line, done.stderr)
            yield f"{digest(done.stdout)} {page}: {line}"
        for path in sorted(set(Path(folder).rglob("*")) - given, key=Path.as_posix):
            if path.suffix in EXACT and not path.name.endswith(".log.tsv"):
                yield f"{digest(path.read_bytes())} {page}: {path.relative_to(folder).as_posix()}"


if __name__ == "__main__":
    for lines in (tour.digests(), *map(digests_of, TUTORIALS)):
        for line in lines:
            print(line, flush=True)

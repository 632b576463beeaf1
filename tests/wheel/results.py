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


def commands_of(page):
    text = (ROOT / page).read_text(encoding="utf-8").replace("\\\n", "")
    for block in re.findall(r"^```console\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        yield from re.findall(r"^\$ splitwood (.*)", block, re.MULTILINE)


def output_of(line, folder):
    """Of the installed command, with a seed if the job is random and the page gives none."""
    words = shlex.split(line, comments=True)
    options = splitwood.get_command(None, words[0]).params
    needs_seed = any("--seed" in option.opts for option in options) and "--seed" not in words
    seed = ["--seed", "1"] if needs_seed else []
    done = subprocess.run([COMMAND, *words, *seed], cwd=folder, capture_output=True)
    if done.stderr.startswith(b"Error: --seed "):  # as these options draw nothing
        done = subprocess.run([COMMAND, *words], cwd=folder, capture_output=True)
    assert done.returncode == 0, (line, done.stderr)
    return done.stdout


def digest(data):
    return hashlib.sha256(data).hexdigest()[:16]


def digests_of(page):
    """Of what each command prints, and of the files that they leave."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        given = set(Path(folder).rglob("*"))
        for line in commands_of(page):
            yield f"{digest(output_of(line, folder))} {page}: {line}"
        for path in sorted(set(Path(folder).rglob("*")) - given, key=Path.as_posix):
            if path.suffix in EXACT and not path.name.endswith(".log.tsv"):
                yield f"{digest(path.read_bytes())} {page}: {path.relative_to(folder).as_posix()}"


if __name__ == "__main__":
    for lines in (tour.digests(), *map(digests_of, TUTORIALS)):
        for line in lines:
            print(line, flush=True)

"""Make the files in this folder: simulate an alignment, then run MrBayes (``mb``) on it."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
TAXA, SITES, SEED = 24, 500, 7

ANALYSIS = f"""
begin mrbayes;
  set autoclose=yes nowarn=yes seed={SEED} swapseed={SEED} scientific=no precision=4;
  mcmc ngen=30000 samplefreq=120 nruns=2 nchains=1 filename=example;
end;
"""


def simulate(rng: np.random.Generator) -> list[str]:
    """Evolve sequences under Jukes–Cantor along a Yule tree."""
    lineages = [rng.integers(4, size=SITES)]
    while len(lineages) < TAXA:
        lineages.append(lineages[rng.integers(len(lineages))].copy())
        span = rng.exponential(0.06 / len(lineages)) + 0.01 * (len(lineages) == TAXA)
        for sequence in lineages:
            hit = rng.random(SITES) < 1 - np.exp(-4 * span / 3)
            sequence[hit] = rng.integers(4, size=hit.sum())
    return ["".join("ACGT"[base] for base in sequence) for sequence in lineages]


def main() -> None:
    sequences = simulate(np.random.default_rng(SEED))
    rows = [(f"taxon_{number:02}", sequence) for number, sequence in enumerate(sequences, 1)]
    (HERE / "alignment.fasta").write_text("".join(f">{name}\n{text}\n" for name, text in rows))
    matrix = "\n".join(f"{name} {text}" for name, text in rows)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.nex").write_text(
            f"#NEXUS\nbegin data;\ndimensions ntax={TAXA} nchar={SITES};\nformat datatype=dna;\n"
            f"matrix\n{matrix}\n;\nend;\n{ANALYSIS}"
        )
        subprocess.run(["mb", "job.nex"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        for run in (1, 2):
            shutil.copy(Path(folder, f"example.run{run}.t"), HERE / f"run{run}.t")


if __name__ == "__main__":
    main()

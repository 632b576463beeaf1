"""Make the files in this folder: simulate matrices and trees, and run MrBayes (``mb``)."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import splitwood as sw

HERE = Path(__file__).parent
TAXA, SITES, SEED = 24, 500, 7

ANALYSIS = f"""
begin mrbayes;
  set autoclose=yes nowarn=yes seed={SEED} swapseed={SEED} scientific=no precision=4;
  mcmc ngen=30000 samplefreq=120 nruns=2 nchains=1 filename=example;
end;
"""
DATING = f"""
begin mrbayes;
  set autoclose=yes nowarn=yes seed={SEED} swapseed={SEED} scientific=no precision=4;
  prset brlenspr=clock:uniform clockvarpr=igr clockratepr=normal(0.01,0.001);
  mcmc ngen=40000 samplefreq=800 nruns=1 nchains=1 filename=example;
end;
"""

# Invented beetles. A character that starts with "+" applies only where the last without is present.
BEETLES = (
    "Aus",
    (
        ("Bus", ("Cus", "Dus")),
        ((("Eus", "Fossil_one"), ("Fus", "Gus")), ("Hus", (("Ius", "Fossil_two"), ("Jus", "Kus")))),
    ),
)
CHARACTERS = """
Horn: absent present; +Horn tip: pointed forked; +Horn surface: smooth ridged
Hind wings: absent present; +Wing margin: bare fringed; +Wing cell: open closed
Eyes: round notched divided; Antennal segments: nine ten eleven; Antennal club: loose compact
Mandible teeth: none one two; Labrum: exposed hidden; Palp tip: slender swollen
Head pits: absent present; Neck: broad narrow; Pronotum outline: square oval heart-shaped
Pronotal groove: absent present; Scutellum: visible hidden; Elytral rows: eight nine ten
Elytral spines: absent present; +Spine length: short long; +Spine position: apical lateral
Elytral tip: rounded truncate; Body scales: absent present; Fore tibia: slender toothed
Hind femur: slender swollen; Tarsal pads: absent present; Claws: simple toothed split
Tibial spurs: one two; Coxal cavities: open closed; Ventrites: five six
Sound file: absent present; Light organ: absent present; Pygidium: covered exposed
Metasternal keel: absent present; Larval legs: long short; Larval tail: simple forked
"""
ORDERED = "8 10 18"

# Invented fishes. A tip is its name, age in Ma and habitat, and a node is its age and children.
HALINUS = (43, ("Halinus_major", 0, "marine"), ("Halinus_minor", 0, "marine"))
ARCHINUS = (
    188,
    ("Archinus_priscus", 152, "marine"),
    (121, ("Archinus_sp._MX204", 84, "marine"), HALINUS),
)
OSTIUS = (
    71,
    ("Ostius_pallidus", 0, "marine"),
    (28, ("Ostius_niger", 0, "brackish"), ("Ostius_vagus", 0, "brackish")),
)
LACINUS = (
    58,
    ("Lacinus_salinus", 0, "brackish"),
    (24, ("Lacinus_borealis", 0, "freshwater"), ("Lacinus_elegans", 0, "freshwater")),
)
RIVUS = (
    134,
    ("Rivus_fossilis", 101, "freshwater"),
    (92, (57, ("Rivus_robustus", 34, "freshwater"), ("Rivus_alpinus", 0, "freshwater")), LACINUS),
)
LITORUS = (112, ("Litorus_cf._gracilis", 68, "brackish"), OSTIUS)
FISHES = (236, ARCHINUS, (204, ("Litorus_antiquus", 171, "brackish"), (163, LITORUS, RIVUS)))
HABITATS = ("marine", "brackish", "freshwater")
DATED_TREES, MOVES_PER_MYR = 100, 0.002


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


def clades(tree: tuple | str) -> list[list[str]]:
    """The taxa below each node, in postorder."""
    if isinstance(tree, str):
        return [[tree]]
    children = [clades(child) for child in tree]
    below = [clade for child in children for clade in child]
    return [*below, [taxon for child in children for taxon in child[-1]]]


def evolve(rng: np.random.Generator, ancestor: np.ndarray, counts: list[int]) -> dict:
    """Each taxon's states. A character moves on to its next state in a group, and perhaps again."""
    *branches, _, taxa = clades(BEETLES)
    groups = [clade for clade in branches if len(clade) > 1]
    rows = {taxon: ancestor.copy() for taxon in taxa}
    for character, count in enumerate(counts):
        further = rng.integers(1, len(branches), size=rng.poisson(0.4) + count - 2)
        for clade in [groups[rng.integers(len(groups))], *(branches[i] for i in further)]:
            for taxon in clade:
                rows[taxon][character] = (rows[taxon][character] + 1) % count
    return rows


def morphology(rng: np.random.Generator) -> str:
    """A NEXUS matrix with names, inapplicable cells, and two fossils that lack most characters."""
    entries = [entry.split(": ") for entry in CHARACTERS.strip().replace("\n", "; ").split("; ")]
    counts = [len(states.split()) for _, states in entries]
    dependent = [name.startswith("+") for name, _ in entries]
    ancestor = np.array([*dependent[1:], False], int) * np.logical_not(dependent)
    lines = []
    for taxon, row in evolve(rng, ancestor, counts).items():
        cells, owner = [], 0
        for state, depends in zip(row, dependent, strict=True):
            owner = owner if depends else state
            lost = taxon.startswith("Fossil") and rng.random() < 0.7
            cells.append("?" if lost else "-" if depends and not owner else str(state))
        lines.append(f"  {taxon:<11}{''.join(cells)}\n")
    labels = ",\n".join(
        f"  {number} '{name.lstrip('+')}' / " + " ".join(f"'{state}'" for state in states.split())
        for number, (name, states) in enumerate(entries, 1)
    )
    return (
        f"#NEXUS\nbegin data;\ndimensions ntax={len(lines)} nchar={len(entries)};\n"
        f'format datatype=standard symbols="012" missing=? gap=-;\ncharstatelabels\n{labels};\n'
        f"matrix\n{''.join(lines)};\nend;\n"
        f"begin assumptions;\ntypeset * types = ord: {ORDERED};\nend;\n"
    )


def is_tip(node: tuple) -> bool:
    return isinstance(node[0], str)


def age_of(node: tuple) -> float:
    return node[1] if is_tip(node) else node[0]


def varied(rng: np.random.Generator, node: tuple) -> tuple:
    """A clade with other ages, in which a node has now and then changed places with its aunt."""
    if is_tip(node):
        return node
    age, first, second = node[0], varied(rng, node[1]), varied(rng, node[2])
    if not is_tip(second) and age_of(first) < second[0] and rng.random() < 0.25:
        first, second = second[1], (second[0], first, second[2])
    return (
        max(age + rng.normal(0, 3 + 0.03 * age), age_of(first) + 2, age_of(second) + 2),
        first,
        second,
    )


def moves(span: float) -> np.ndarray:
    """The probability of going from each habitat to each in this time."""
    staying = np.exp(-len(HABITATS) * MOVES_PER_MYR * span)
    return staying * np.eye(len(HABITATS)) + (1 - staying) / len(HABITATS)


def likelihoods(node: tuple) -> np.ndarray:
    """Of the habitats of a clade's taxa, for each habitat of its ancestor."""
    if is_tip(node):
        return np.array([habitat == node[2] for habitat in HABITATS], float)
    return np.prod([moves(node[0] - age_of(c)) @ likelihoods(c) for c in node[1:]], axis=0)


def with_habitats(rng: np.random.Generator, node: tuple, prior: np.ndarray) -> str:
    """A clade as BEAST writes it, with its ancestors' habitats drawn from their posterior."""
    weights = prior * likelihoods(node)
    state = rng.choice(len(HABITATS), p=weights / weights.sum())
    comment = f'[&habitat="{HABITATS[state]}"]'
    if is_tip(node):
        return node[0] + comment
    spans = [round(node[0], 2) - round(age_of(child), 2) for child in node[1:]]
    children = (
        f"{with_habitats(rng, child, moves(span)[state])}:{span:.2f}"
        for child, span in zip(node[1:], spans, strict=True)
    )
    return f"({','.join(children)}){comment}"


def dated_sample(rng: np.random.Generator) -> str:
    trees = (
        f"tree STATE_{number} = [&R] {with_habitats(rng, varied(rng, FISHES), np.ones(3))};\n"
        for number in range(DATED_TREES)
    )
    return f"#NEXUS\nbegin trees;\n{''.join(trees)}end;\n"


def main() -> None:
    (HERE / "beetles.nex").write_text(morphology(np.random.default_rng(SEED)))
    (HERE / "fishes.trees").write_text(dated_sample(np.random.default_rng(SEED)))
    (HERE / "fishes.nex").write_text(sw.timetree(HERE / "fishes.trees").to_nexus())
    sequences = simulate(np.random.default_rng(SEED))
    rows = [(f"taxon_{number:02}", sequence) for number, sequence in enumerate(sequences, 1)]
    (HERE / "alignment.fasta").write_text("".join(f">{name}\n{text}\n" for name, text in rows))
    matrix = "\n".join(f"{name} {text}" for name, text in rows)
    data = (
        f"#NEXUS\nbegin data;\ndimensions ntax={TAXA} nchar={SITES};\nformat datatype=dna;\n"
        f"matrix\n{matrix}\n;\nend;\n"
    )
    mrbayes(data + ANALYSIS, {"example.run1.t": "run1.t", "example.run2.t": "run2.t"})
    mrbayes(data + DATING, {"example.t": "dated.t"})


def mrbayes(job: str, kept: dict[str, str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.nex").write_text(job)
        subprocess.run(["mb", "job.nex"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        for made, name in kept.items():
            shutil.copy(Path(folder, made), HERE / name)


if __name__ == "__main__":
    main()

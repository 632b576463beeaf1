"""Splits as the NEXUS block from which SplitsTree and phangorn draw a network."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from splitwood.formats.trees.writing import quoted
from splitwood.runtime.arrays import Floats
from splitwood.runtime.errors import OptionError
from splitwood.runtime.output import Target, open_output


def refuse_clades(rooted: bool) -> None:
    """A reader would take each clade for a split, and count some splits twice."""
    if rooted:
        raise OptionError("a NEXUS block of splits cannot hold clades; leave out --rooted")


def write_splits_block(
    taxa: Sequence[str], sides: Iterable[Iterable[str]], frequencies: Floats, output: Target
) -> None:
    with open_output(output) as stream:
        for piece in splits_block(taxa, sides, frequencies):
            stream.write(piece.encode(errors="backslashreplace"))


def splits_block(
    taxa: Sequence[str], sides: Iterable[Iterable[str]], frequencies: Floats
) -> Iterator[str]:
    """The pieces of a whole file. A split's weight, the length of its edges, is its frequency.

    The split of each single taxon is added, since without it taxa would share a point.
    """
    numbers = {name: str(number) for number, name in enumerate(taxa, 1)}
    labels = "".join(f"\t\t{quoted(name, nexus=True)}\n" for name in taxa)
    singles = [([name], 1.0) for name in taxa[: len(taxa) if len(taxa) > 2 else len(taxa) - 1]]
    yield f"#NEXUS\n\nbegin taxa;\n\tdimensions ntax={len(taxa)};\n\ttaxlabels\n{labels}\t;\nend;\n"
    yield (
        f"\nbegin splits;\n\tdimensions ntax={len(taxa)} nsplits={len(singles) + len(frequencies)};"
        "\n\tformat labels=no weights=yes confidences=no intervals=no;\n\tmatrix\n"
    )
    rows = chain(zip(sides, frequencies.tolist(), strict=True), singles)
    for place, (side, frequency) in enumerate(rows, 1):
        yield f"[{place}]\t{frequency:.10g}\t{' '.join(numbers[name] for name in side)},\n"
    yield "\t;\nend;\n"

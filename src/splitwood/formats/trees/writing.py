"""Write trees as Newick or NEXUS."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from splitwood.formats.phrases import Phrases, phrases
from splitwood.formats.trees import TREE_FORMATS
from splitwood.formats.trees.coercion import as_trees
from splitwood.formats.trees.text import format_trees
from splitwood.formats.trees.unread import noting_unread
from splitwood.model.sampling import sampled, unique_topologies
from splitwood.model.streams import Trees, original_reading, runs_read, scan, warn_of_root_marks
from splitwood.model.trees import Tree, TreeSet, singleton
from splitwood.model.validation import checked_tree
from splitwood.runtime.errors import InputError, OptionError, require_choice, require_count, warn
from splitwood.runtime.output import Target, format_suffix, open_output, temporary_file
from splitwood.runtime.progress import ProgressCallback

_PLAIN_NEWICK = re.compile(r"[^\s\0-\x1f()\[\]{}':;,\"=\\]+")
_NOT_IN_TREE_NAMES = re.compile(r"[^\w.]", re.ASCII)  # some programs take no quotes there
_WHOLE_LABEL = re.compile(rb"\)\d+(?=[:,);])")
_HOLDS_SUPPORT = re.compile(r"^[-+.\d\[]|/[-+.\d\[]")  # as 88/91 does, and a name does not
_PLAIN_NEXUS = re.compile(r"[^\s\0-\x1f()\[\]{}':;,\"=\\/*`+<>-]+")


def write_trees(
    trees: Any,
    output: Target,
    *,
    format: str | None = None,
    unique: bool = False,
    sample: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: ProgressCallback = None,
) -> int:
    """Write trees with their lengths, internal labels and weights, and return how many.

    A warning names whatever else the files had, such as annotations.

    Args:
        trees: Any trees. They need not have the same taxa, except for ``unique``.
        output: A path, which is compressed by its extension, or an open file.
        format: ``newick``, a tree a line, or ``nexus``. By default it follows the extension.
        unique: Keep the first tree of each topology.
        sample: Keep this many trees, drawn without replacement, in their order.
        seed: For ``sample``.
    """
    nexus = tree_format(format, output) == "nexus"
    if sample is not None:
        require_count("--sample", sample)
    elif seed is not None:
        raise OptionError("--seed means nothing without --sample")
    source = chosen = as_trees(trees)
    losses = _Losses(nexus, original_reading(source).support_field)
    with noting_unread() as unread:
        if unique:
            chosen = unique_topologies(chosen, threads, progress)
        if sample is not None:
            from splitwood.runtime.seeds import generator, resolve_seed  # which is slow to import

            chosen = sampled(chosen, sample, generator(resolve_seed(seed)), threads, progress)
        with open_output(output) as stream:
            write = _write_nexus if nexus else _write_newick
            count = write(_formatted(chosen, losses, threads, progress), stream)
    unread.warn()
    if unique and not source.rooted:
        warn_of_root_marks(source)
    losses.warn()
    runs = runs_read(source)
    if len({run.file for run in runs}) < len(runs) and not original_reading(source).burnin:
        warn(
            "the log's replicates are written one after another, as one run. Give --burnin now, "
            "while it can still be dropped from each of them"
        )
    return count


@dataclass
class _Losses:
    """What the trees hold and the format cannot."""

    nexus: bool
    support_field: int | str | None
    clock_rates: bool = False
    root_marks: bool = False
    hidden_supports: bool = False
    supports: bool = False

    def note(self, trees: TreeSet) -> None:
        self.clock_rates |= has_clock_rates(trees)
        if trees.root_marks is not None and not trees.rooted:
            self.root_marks |= bool((trees.root_marks == 1).any())
        if trees.supports is not None:
            self.supports = True
            if trees.captions is not None and not self.hidden_supports:
                labels = set(trees.captions[~np.isnan(trees.supports)]) - {""}
                self.hidden_supports = not all(map(_HOLDS_SUPPORT.search, labels))

    def warn(self) -> None:
        if self.clock_rates and not self.nexus:
            warn(
                "Newick leaves out the trees' clockrate, without which their lengths give no ages. "
                "--format nexus keeps it."
            )
        elif self.root_marks and not self.nexus:
            warn(
                "Newick leaves out the trees' mark [&R], so give --rooted when you read them "
                "again. --format nexus keeps it."
            )
        if self.hidden_supports:
            warn(
                "a node has room for one label, so where it has a name, its support is dropped. "
                "With --support-field NAME, that annotation is written in place of the name"
            )
        if self.support_field is not None and not self.supports:
            warn(f"no branch has a number for --support-field {self.support_field}")


def tree_format(format: str | None, output: Target | None) -> str:
    """The format asked for, or else the one that the output's extension names."""
    if format is None:
        return "nexus" if format_suffix(output) in (".nex", ".nexus", ".nxs") else "newick"
    require_choice("--format", format, TREE_FORMATS)
    return format


def has_clock_rates(trees: TreeSet) -> bool:
    """Whether some lengths must be divided by a clock rate before they are times."""
    return trees.clock_rates is not None and bool((abs(trees.clock_rates - 1) > 0).any())


def quoted(name: str, nexus: bool = False) -> str:
    """A name as one token. NEXUS has more punctuation than Newick."""
    plain = (_PLAIN_NEXUS if nexus else _PLAIN_NEWICK).fullmatch(name)
    return name if plain else "'" + name.replace("'", "''") + "'"


def newick_bytes(trees: TreeSet) -> bytes:
    """A line of Newick for each tree, with any weight and score in comments before it."""
    noted = trees.weights is not None or trees.scores is not None
    return format_trees(trees, _names(trees.taxa), _notes(trees) if noted else (), _captions(trees))


def newick_text(tree: Tree) -> str:
    """One tree as Newick, with no weight and no line end."""
    one = singleton(checked_tree(tree))
    return format_trees(one, _names(one.taxa), (), _captions(one)).decode().rstrip("\n")


def nexus_text(
    tree: Tree, comments: Sequence[str] | None = None, rooted: bool = False, name: str = "tree"
) -> str:
    """A NEXUS file of one tree. ``comments`` has a whole ``[&...]``, or nothing, for each node.

    A node's comment takes the place of its support.
    """
    tree = checked_tree(tree)
    if comments is not None and len(comments) != len(tree.nodes):
        raise InputError(
            f"the tree has {len(tree.nodes):,} nodes, but {len(comments):,} annotations"
        )
    one = singleton(tree)
    head = f"\ttree {quoted(name, nexus=True)} = [&{'R' if rooted else 'U'}] "
    labels = _captions(one) if comments is None else comments
    body = format_trees(one, _numbers(len(tree.taxa)), [head], labels).decode()
    return f"{_nexus_header(tree.taxa)}{body}end;\n"


def _write_newick(batches: Iterator[tuple[TreeSet, bytes]], stream: IO[bytes]) -> int:
    count = 0
    for batch, text in batches:
        stream.write(text)
        count += len(batch)
    return count


def _write_nexus(batches: Iterator[tuple[TreeSet, bytes]], stream: IO[bytes]) -> int:
    # The taxa head the file, but a stream's are known only at its end.
    taxa: Sequence[str] = ()
    count = 0
    with temporary_file("the trees") as body:
        for batch, text in batches:
            body.write(text)
            count, taxa = count + len(batch), batch.taxa
        stream.write(_nexus_header(taxa).encode(errors="backslashreplace"))
        body.seek(0)
        while lines := body.readlines(1 << 20):
            stream.write(b"".join(lines))
    stream.write(b"end;\n")
    return count


def _formatted(
    trees: Trees, losses: _Losses, threads: int | None, progress: ProgressCallback
) -> Iterator[tuple[TreeSet, bytes]]:
    """Each batch with its text. A support that the user chose takes the place of any label."""

    def form(batch: TreeSet) -> tuple[TreeSet, bytes]:
        supports, captions = batch.supports, batch.captions
        if losses.support_field is not None and supports is not None and captions is not None:
            batch = replace(batch, captions=np.where(np.isnan(supports), captions, ""))
        return batch, _nexus_lines(batch) if losses.nexus else newick_bytes(batch)

    for batch, text in scan(trees, form, same_taxa=False, threads=threads, progress=progress):
        losses.note(batch)
        yield batch, text


def _nexus_header(taxa: Sequence[str]) -> str:
    names = [quoted(name, nexus=True) for name in taxa]
    labels = "".join(f"\t\t{name}\n" for name in names)
    table = ",\n".join(f"\t\t{number} {name}" for number, name in enumerate(names, 1))
    return (
        f"#NEXUS\n\nbegin taxa;\n\tdimensions ntax={len(names)};\n\ttaxlabels\n{labels}\t;\n"
        f"end;\n\nbegin trees;\n\ttranslate\n{table}\n\t;\n"
    )


def _nexus_lines(trees: TreeSet) -> bytes:
    notes = _notes(trees, nexus=True)
    heads = [
        f"\ttree {_NOT_IN_TREE_NAMES.sub('_', label)} = {mark}{note}"
        for label, mark, note in zip(trees.labels, _root_marks(trees, notes), notes, strict=True)
    ]
    text = format_trees(trees, _numbers(len(trees.taxa)), heads, _captions(trees))
    return text if trees.supports is None else _with_real_labels(text)


def _root_marks(trees: TreeSet, notes: Sequence[str]) -> list[str]:
    """An unmarked two-child root may or may not be meant, but NCL takes no note without a mark."""
    known = [math.nan] * len(trees) if trees.root_marks is None else trees.root_marks.tolist()
    forked = (trees.nodes[trees.offsets[1:] - 1] == -2).tolist()
    marks = []
    for given, fork, note in zip(known, forked, notes, strict=True):
        if trees.rooted or given == 1:
            marks.append("[&R] ")
        elif given == 0 or not fork:
            marks.append("[&U] ")
        else:
            marks.append("[&R] " if note else "")
    return marks


def _with_real_labels(text: bytes) -> bytes:
    """Write a support of 95 as 95.0. A strict NEXUS reader takes a whole number for a taxon."""
    parts = text.split(b"'")  # the odd parts are in quotes
    parts[::2] = [_WHOLE_LABEL.sub(rb"\g<0>.0", part) for part in parts[::2]]
    return b"'".join(parts)


@functools.lru_cache(maxsize=4)
def _names(taxa: tuple[str, ...]) -> Phrases:
    return phrases(map(quoted, taxa))


@functools.lru_cache(maxsize=4)
def _numbers(count: int) -> Phrases:
    return phrases(map(str, range(1, count + 1)))


def _captions(trees: TreeSet) -> list[str]:
    return [] if trees.captions is None else [quoted(c) if c else "" for c in trees.captions]


def _notes(trees: TreeSet, nexus: bool = False) -> list[str]:
    notes = [""] * len(trees)
    if trees.weights is not None:
        notes = [f"[&W {weight:.15g}] " for weight in trees.weights.tolist()]
    for key, column in (
        ("score", trees.scores),
        ("clockrate", trees.clock_rates if nexus else None),
    ):
        if column is not None:
            more = ["" if math.isnan(x) else f"[&{key}={x:.15g}] " for x in column.tolist()]
            notes = [note + text for note, text in zip(notes, more, strict=True)]
    return notes

"""The changes of characters on the branches of given trees: synapomorphies and autapomorphies."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from splitwood.analysis.study.options import OPTIMISATIONS, RESOLUTIONS
from splitwood.formats.alignments.character_options import CharacterOptions
from splitwood.formats.alignments.reading import AlignmentLike
from splitwood.formats.lists import CharacterList, Names
from splitwood.formats.sides import name_list
from splitwood.formats.sources import SourceLike
from splitwood.formats.trees.coercion import as_trees
from splitwood.model.alignment import Alignment
from splitwood.model.building import clade_runs, name_ranks
from splitwood.model.common_taxa import concatenate
from splitwood.model.streams import Trees, paths_of, scan
from splitwood.model.trees import TreeSet, tree_place
from splitwood.parsimony.characters.coding import Coding
from splitwood.parsimony.evidence.changes import CommonChange, agreements, shared_nodes
from splitwood.parsimony.evidence.given import GivenTrees
from splitwood.parsimony.evidence.reconstruction import Reconstructor, rooted_on
from splitwood.parsimony.evidence.resolutions import SEED, Resolver, resolve
from splitwood.parsimony.evidence.steps import with_polytomies
from splitwood.parsimony.moves.constraints import Splits
from splitwood.parsimony.options import CriterionOptions
from splitwood.parsimony.preparation import chosen_outgroup
from splitwood.runtime.display import Displayed
from splitwood.runtime.errors import (
    InputError,
    OptionError,
    counted,
    require_choice,
    require_count,
    warn,
)
from splitwood.runtime.progress import ProgressCallback

_Found: TypeAlias = dict[tuple[int, ...], dict[int, CommonChange]]
"""For a clade, as the ascending ranks of its taxa's names: its changes, by their sites."""

_BEST, _COLLAPSED = ".best.nwk", ".collapsed.nwk"
_ADVICE = "--resolutions all lists the changes that every equally short resolution has"


class Change(NamedTuple):
    clade: tuple[str, ...]
    character: int
    before: str
    after: str
    character_name: str
    before_name: str
    after_name: str


@dataclass(frozen=True, eq=False, repr=False)
class Changes(Displayed):
    """What :func:`changes` returns.

    Attributes:
        rows: Each has the ``clade`` below the branch, the ``character`` from 1, its states
            ``before`` and ``after`` as the file writes them, and ``character_name``,
            ``before_name`` and ``after_name``, or ``""``. Larger clades come first.
        trees: How many trees were given.
        outgroup: The taxa on which the trees were rooted.
        named: Whether the file names characters or states.
        resolutions: With ``resolutions="all"``, how many binary trees have all the rows.
        sampled: Whether those are only a sample of the equally short resolutions.
    """

    rows: tuple[Change, ...]
    trees: int
    outgroup: tuple[str, ...]
    named: bool
    _: KW_ONLY
    resolutions: int | None = None
    sampled: bool = False

    def table(self) -> dict[str, Any]:
        """The columns that ``splitwood changes`` prints. ``pandas.DataFrame`` takes them."""
        listed = functools.cache(name_list)
        table = {
            "split": [listed(row.clade) for row in self.rows],
            "size": [len(row.clade) for row in self.rows],
            "character": [row.character for row in self.rows],
            "from": [row.before for row in self.rows],
            "to": [row.after for row in self.rows],
        }
        names = {
            "character_name": [row.character_name for row in self.rows],
            "from_name": [row.before_name for row in self.rows],
            "to_name": [row.after_name for row in self.rows],
        }
        return table | names if self.named else table

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Changes: {len(self):,} on {counted(self.trees, 'tree')}>"


def changes(
    alignment: AlignmentLike,
    trees: Any,
    *,
    outgroup: Names | None = None,
    optimisation: str = "unambiguous",
    resolutions: str = "given",
    constraint: Any = None,
    monophyletic: str | Sequence[Names] | None = None,
    not_monophyletic: str | Sequence[Names] | None = None,
    seed: int | None = None,
    gaps: str = "missing",
    implied: float | None = None,
    extended: bool = False,
    ignore_assumptions: bool = False,
    datatype: str | None = None,
    tnt_weights: str | None = None,
    ordered: CharacterList | None = None,
    unordered: CharacterList | None = None,
    exclude_characters: CharacterList | None = None,
    exclude_taxa: Names | None = None,
    skipped_states: str | None = None,
    costs: SourceLike | None = None,
    missing_taxa: str | None = None,
    threads: int | None = None,
    progress: ProgressCallback = None,
) -> Changes:
    """The changes on each branch; of several trees, those that all have on a branch that all have.

    Where the states of a change differ between the trees, its row has their unions. It takes the
    arguments of :func:`score`. Weights, implied or not, do not alter where a character changes on
    a tree, but they do decide which resolutions are equally short.

    Args:
        outgroup: The taxa to root on. By default as in :func:`score`.
        optimisation: ``"unambiguous"`` lists a change where the two ends of a branch share no
            optimal state. ``"acctran"`` and ``"deltran"`` list all the changes of one history, in
            which they are as near the root, or the tips, as they can be.
        resolutions: ``"given"`` takes the trees as they are. ``"all"`` collapses their unsupported
            branches, and takes every equally short binary tree that resolves them; of a tree with
            polytomies, the shortest. Where those are too many to visit, it takes a sample.
        constraint, monophyletic, not_monophyletic: As for :func:`search`, for the resolutions.
        seed: For that sample. By default it is always the same.

    Example:
        >>> import io
        >>> matrix = io.StringIO("4 2\\nA 00\\nB 00\\nC 10\\nD 11\\n")
        >>> [row[:4] for row in changes(matrix, "((A,B),(C,D));", outgroup="A").rows]
        [(('C', 'D'), 1, '0', '1'), (('D',), 2, '0', '1')]
    """
    require_choice("--optimisation", optimisation, OPTIMISATIONS)
    require_choice("--resolutions", resolutions, RESOLUTIONS)
    if seed is not None:
        require_count("--seed", seed, minimum=0)
    for_resolutions = {
        "--constraint": constraint,
        "--monophyletic": monophyletic,
        "--not-monophyletic": not_monophyletic,
        "--seed": seed,
    }
    flags = [flag for flag, value in for_resolutions.items() if value is not None]
    if flags and resolutions == "given":
        raise OptionError(f"{flags[0]} means nothing to changes without --resolutions all")
    options = CriterionOptions(
        gaps=gaps,
        implied=implied,
        extended=extended,
        outgroup=outgroup,
        ignore_assumptions=ignore_assumptions,
    )
    reading = CharacterOptions(
        datatype=datatype,
        ignore_assumptions=ignore_assumptions,
        tnt_weights=tnt_weights,
        ordered=ordered,
        unordered=unordered,
        exclude_characters=exclude_characters,
        exclude_taxa=exclude_taxa,
        skipped_states=skipped_states,
        costs=costs,
    )
    trees = as_trees(trees)
    given = GivenTrees(alignment, trees, options, missing_taxa, reading)
    given.warn_if_partial()
    given.keep_written_root()

    def prepare(coding: Coding) -> Reconstructor:
        return Reconstructor(coding, given.outgroup(coding.alignment), optimisation)

    if resolutions == "given":
        return _of_given(given.scan(prepare, _with_changes, threads, progress))
    batches = list(given.scan(prepare, lambda _, batch: batch, threads, progress))
    source, held = batches[0][0], concatenate([batch for _, _, batch in batches])
    _warn_of_more_trees(trees)
    constraints = _constraints(
        source.coding.alignment, options.outgroup, constraint, monophyletic, not_monophyletic
    )
    return _of_resolutions(
        source, held, constraints, SEED if seed is None else seed, threads, progress
    )


def _with_changes(source: Reconstructor, trees: TreeSet) -> tuple[TreeSet, _Found]:
    if source.needs_binary and (polytomous := with_polytomies(trees)).any():
        raise InputError(
            f"{tree_place(trees, int(polytomous.argmax()))} has a polytomy, and --gaps "
            f"inapplicable is defined for binary trees only; {_ADVICE}"
        )
    return trees, _common(source, trees)


def _of_given(
    batches: Iterator[tuple[Reconstructor, tuple[str, ...], tuple[TreeSet, _Found]]],
) -> Changes:
    source, _, (trees, found) = next(batches)
    count, doubt = len(trees), _doubt(source.coding, trees)
    for _, _, (trees, more) in batches:
        count += len(trees)
        found = _merged(source, [found, more])
        doubt = doubt or _doubt(source.coding, trees)
    if doubt:
        warn(f"{doubt}; {_ADVICE}")
    return _result(source, found, count)


def _doubt(coding: Coding, trees: TreeSet) -> str:
    """Why the changes of these trees may not be those of their resolutions; or nothing."""
    if len(trees.taxa) < 4:
        return ""
    if (polytomous := with_polytomies(trees)).any():
        place = tree_place(trees, int(polytomous.argmax()))
        return f"{place} has a polytomy, which was taken as a single ancestor"
    unweighted = replace(coding, options=replace(coding.options, implied=None, extended=False))
    first = Resolver(unweighted).first_unsupported(trees)
    if first is None:
        return ""
    return (
        f"{tree_place(trees, first)} has unsupported branches, and some changes may depend on how "
        "it happens to resolve them"
    )


def _warn_of_more_trees(trees: Trees) -> None:
    """A search writes only ``--keep`` binary trees, but all the collapsed trees that it held."""
    for path in paths_of(trees).values():
        if path is None or not path.name.endswith(_BEST):
            continue
        collapsed = path.with_name(path.name.removesuffix(_BEST) + _COLLAPSED)
        if not collapsed.is_file():
            continue
        kept, held = (len(each.read_bytes().splitlines()) for each in (path, collapsed))
        if held > kept:
            warn(
                f"{path.name} has only {kept:,} of the {held:,} best trees in {collapsed.name}, "
                "and the others may lack some of these changes; give that file instead"
            )


def _constraints(
    alignment: Alignment,
    outgroup: Names | None,
    backbone: Any,
    monophyletic: str | Sequence[Names] | None,
    not_monophyletic: str | Sequence[Names] | None,
) -> Splits:
    """As a search reads them. Its modules are imported only here, to keep start-up short."""
    from splitwood.heuristics.constraints import constraint_splits, named_groups
    from splitwood.heuristics.options import ConstraintOptions

    options = ConstraintOptions(
        monophyletic=named_groups(monophyletic, "--monophyletic"),
        not_monophyletic=named_groups(not_monophyletic, "--not-monophyletic"),
    )
    return constraint_splits(alignment, backbone, options, chosen_outgroup(outgroup, alignment))


def _of_resolutions(
    source: Reconstructor,
    given: TreeSet,
    constraints: Splits,
    seed: int,
    threads: int | None,
    progress: ProgressCallback,
) -> Changes:
    trees, sampled, shorter = resolve(source, given, constraints, seed, progress)
    if shorter:
        warn(
            f"{shorter} has a shorter resolution than those that were used, so these are not the "
            "shortest trees; give the criterion and any constraints that their search had, or "
            "search for longer"
        )
    if not rooted_on(trees, source.outgroup)[1].all():
        source = Reconstructor(source.coding, source.outgroup[:1], source.optimisation)
        warn(
            "the outgroup is not a clade of every resolution, so all are rooted on "
            f"'{trees.taxa[source.outgroup[0]]}'"
        )
    each = scan(trees, functools.partial(_common, source), threads=threads, progress=progress)
    result = _result(source, _merged(source, each), len(given))
    return replace(result, resolutions=len(trees), sampled=sampled)


def _common(source: Reconstructor, trees: TreeSet) -> _Found:
    """Of trees whose tips are rows of the alignment."""
    rooted = source.rooted(trees)
    nodes = shared_nodes(trees.taxa, rooted.nodes, rooted.offsets)
    on_branches: list[dict[int, CommonChange]] = [{} for _ in nodes[0]]
    for agreement in agreements(source, trees, rooted, nodes):
        for branch, change in agreement.changes():
            on_branches[branch][change.site] = change
    first = rooted.part(0, 1).nodes
    ranks, runs = name_ranks(trees.taxa)[first[first >= 0]], clade_runs(first)[nodes[0]]
    return {
        tuple(np.sort(ranks[start:stop]).tolist()): own
        for (start, stop), own in zip(runs.tolist(), on_branches, strict=True)
        if own
    }


def _merged(source: Reconstructor, of_batches: Iterable[_Found]) -> _Found:
    def unite(one: CommonChange, other: CommonChange) -> CommonChange:
        return CommonChange(
            one.site,
            source.union(one.site, one.before, other.before),
            source.union(one.site, one.after, other.after),
            one.from_inapplicable or other.from_inapplicable,
        )

    def merge(kept: _Found, more: _Found) -> _Found:
        both = {}
        for clade in kept.keys() & more.keys():
            one, other = kept[clade], more[clade]
            both[clade] = {site: unite(one[site], other[site]) for site in one if site in other}
        return both

    return functools.reduce(merge, of_batches)


def _result(source: Reconstructor, found: _Found, trees: int) -> Changes:
    alignment = source.coding.alignment
    by_rank = [alignment.taxa[row] for row in np.argsort(name_ranks(alignment.taxa))]
    symbol, name = functools.cache(source.symbol), functools.cache(source.name)
    rows = []
    for clade in sorted(found, key=lambda clade: (-len(clade), clade)):
        taxa = tuple(by_rank[rank] for rank in clade)
        for site, before, after, from_inapplicable in sorted(found[clade].values()):
            rows.append(
                Change(
                    taxa,
                    site + 1,
                    symbol(site, before, from_inapplicable),
                    symbol(site, after),
                    alignment.character_names[site] if alignment.character_names else "",
                    name(site, before, from_inapplicable),
                    name(site, after),
                )
            )
    return Changes(
        rows=tuple(rows),
        trees=trees,
        outgroup=tuple(alignment.taxa[row] for row in source.outgroup),
        named=bool(alignment.character_names or alignment.state_names),
    )

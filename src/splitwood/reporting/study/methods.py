"""A paragraph of methods that is true of one run, and the works that it cites."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from splitwood.formats.lists import list_text
from splitwood.model.alignment import GAP, MISSING
from splitwood.parsimony.preparation import outgroup_rows
from splitwood.reporting.study.analysis import Analysis
from splitwood.reporting.study.findings import best_score, concavity, index_text, tree_count
from splitwood.runtime.errors import counted
from splitwood.runtime.version import __version__

_REFERENCES = {
    "Aberer et al. 2013": "Aberer AJ, Krompass D, Stamatakis A (2013). Pruning rogue taxa improves "
    "phylogenetic accuracy: an efficient algorithm and webservice. Systematic Biology 62: 162–166.",
    "Brazeau et al. 2019": "Brazeau MD, Guillerme T, Smith MR (2019). An algorithm for "
    "morphological phylogenetic analysis with inapplicable data. Systematic Biology 68: 619–631.",
    "Bremer 1994": "Bremer K (1994). Branch support and tree stability. Cladistics 10: 295–304.",
    "Farris et al. 1996": "Farris JS, Albert VA, Källersjö M, Lipscomb D, Kluge AG (1996). "
    "Parsimony jackknifing outperforms neighbor-joining. Cladistics 12: 99–124.",
    "Felsenstein 1985": "Felsenstein J (1985). Confidence limits on phylogenies: an approach using "
    "the bootstrap. Evolution 39: 783–791.",
    "Goloboff 1993": "Goloboff PA (1993). Estimating character weights during tree search. "
    "Cladistics 9: 83–91.",
    "Goloboff 1999": "Goloboff PA (1999). Analyzing large data sets in reasonable times: solutions "
    "for composite optima. Cladistics 15: 415–428.",
    "Goloboff 2014": "Goloboff PA (2014). Extended implied weighting. Cladistics 30: 260–272.",
    "Goloboff et al. 2003": "Goloboff PA, Farris JS, Källersjö M, Oxelman B, Ramírez MJ, Szumik CA "
    "(2003). Improvements to resampling measures of group support. Cladistics 19: 324–332.",
    "Nixon 1999": "Nixon KC (1999). The parsimony ratchet, a new method for rapid parsimony "
    "analysis. Cladistics 15: 407–414.",
    "Roshan et al. 2004": "Roshan UW, Moret BME, Warnow T, Williams TL (2004). Rec-I-DCM3: a fast "
    "algorithmic technique for reconstructing large phylogenetic trees. IEEE Computational Systems "
    "Bioinformatics Conference.",
}
_GAPS = {
    "missing": "Gaps (-) were treated as missing data.",
    "state": "Gaps (-) were treated as a further state, except in ordered characters.",
    "inapplicable": "Gaps (-) were treated as inapplicable (Brazeau et al. 2019).",
}
_TBR = "tree bisection and reconnection (TBR)"
_METHODS = {
    "auto": f"{_TBR}, the parsimony ratchet (Nixon 1999), and tree drifting and fusing "
    "(Goloboff 1999)",
    "tbr": _TBR,
    "ratchet": f"the parsimony ratchet (Nixon 1999) with {_TBR}",
}
_RESAMPLINGS = {
    "bootstrap": "bootstrapping (Felsenstein 1985)",
    "jackknife": "jackknifing with a removal probability of 0.37 (Farris et al. 1996)",
    "symmetric": "symmetric resampling with a change probability of 0.33 (Goloboff et al. 2003)",
}
_ENDINGS = {
    "time": "The search was ended by a time limit.",
    "target": "The search was ended on reaching a given score.",
    "interrupted": "The search was interrupted.",
}
_LONGEST_LIST = 120  # letters, of the numbers of characters
_MOST_NAMES = 12


def methods(analyses: Sequence[Analysis]) -> tuple[str, list[str]]:
    """The paragraph and its references."""
    first = analyses[0]
    sentences = [
        *_data(first),
        *_weighting(analyses),
        *_search(analyses),
        *_results(analyses),
        *_support(first),
        *_evidence(analyses),
    ]
    text = " ".join(sentences)
    return text, [reference for citation, reference in _REFERENCES.items() if citation in text]


def _joined(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _taxa(names: Sequence[str]) -> str:
    return _joined(names) if len(names) <= _MOST_NAMES else f"{len(names):,} taxa"


def _data(analysis: Analysis) -> Iterator[str]:
    alignment, counts = analysis.alignment, analysis.coding.weights > 0
    yield (
        f"We analysed {counted(len(alignment.taxa), 'taxon', 'taxa')} and "
        f"{counted(int(counts.sum()), 'character')} by maximum parsimony in "
        f"splitwood {__version__}."
    )
    if dropped := analysis.options["exclude_taxa"]:
        yield f"We left out {_taxa(dropped)}."
    kinds = {
        "ordered": alignment.ordered & counts,
        "given step matrices": (alignment.step_matrix_of >= 0) & counts,
        "optimised under Dollo parsimony": alignment.dollo & counts,
        "continuous (additive, and not rescaled)": alignment.continuous & counts,
    }
    rest = counts & ~np.any(list(kinds.values()), axis=0)
    for kind, chosen in (kinds | {"excluded": ~counts}).items():
        count, numbers = int(chosen.sum()), _joined(list_text(chosen).replace("-", "–").split(","))
        plain = len(numbers) <= _LONGEST_LIST and "/" not in numbers
        if chosen.all():
            yield f"All characters were {kind}."
        elif count and plain:
            yield f"Character{'s' * (count > 1)} {numbers} {'were' if count > 1 else 'was'} {kind}."
        elif count:
            yield f"Of the characters, {count:,} were {kind}."
    if rest.any():
        yield f"All {'other ' * (not rest.all())}characters were unordered."
    sets = alignment.state_sets[np.unique(alignment.codes[:, counts])]
    if (sets == GAP).any() or alignment.with_gap.any():
        yield _GAPS[analysis.options["gaps"]]
    if ((np.bitwise_count(sets) > 1) & (sets != np.uint64(MISSING))).any():
        yield "A cell with several states could take any of them at no cost."


def _weighting(analyses: Sequence[Analysis]) -> Iterator[str]:
    options, weights = analyses[0].options, analyses[0].coding.weights
    given = np.unique(weights[weights > 0]).tolist() or [1]
    if given != [1]:
        span = " to ".join(dict.fromkeys(f"{weight:g}" for weight in (given[0], given[-1])))
        yield f"Characters had prior weights of {span}."
    if options["implied"] is None:
        yield from ["Characters had equal weights."] * (given == [1])
        return
    kind = "implied weights (Goloboff 1993)"
    if options["extended"]:
        kind = "implied weights (Goloboff 1993), extended for missing entries (Goloboff 2014),"
    values = _joined(f"{analysis.options['implied']:g}" for analysis in analyses)
    yield f"We used {kind} with k = {values}{', in separate searches' * (len(analyses) > 1)}."


def _search(analyses: Sequence[Analysis]) -> Iterator[str]:
    options = analyses[0].options
    method, seed = options["method"], analyses[0].result.seed
    if method == "exact":
        yield "Trees were sought by branch and bound."
    else:
        start = "a given tree" if options["start"] else "random addition sequences"
        start += " and random addition sequences" * bool(options["start"] and method == "auto")
        covering = f"the disk-covering method {method.upper().replace('REC', 'Rec')}"
        how = _METHODS.get(method, f"{covering} (Roshan et al. 2004) with {_TBR}")
        runs = f"{options['runs']:,} independent runs; " * (options["runs"] > 1)
        yield f"Trees were sought from {start} by {how} ({runs}random seed {seed})."
    if options["constraint"]:
        yield "Trees were constrained to have the groups of a given tree."
    for name, verb in (("monophyletic", "to form"), ("not_monophyletic", "not to form")):
        for group in options[name] or ():
            yield f"We constrained {_taxa(group)} {verb} a group."
    yield from filter(None, dict.fromkeys(_ENDINGS.get(a.result.stopped) for a in analyses))
    yield "Branches with a minimum length of zero were collapsed."


def _results(analyses: Sequence[Analysis]) -> Iterator[str]:
    for analysis in analyses:
        record, hits = analysis.result.record, analysis.result.hits
        who = f"With {concavity(analysis)} we" if len(analyses) > 1 else "We"
        evidence = "once" if hits == 1 else f"in {hits:,} independent attempts"
        evidence = "proven optimal" if record["proven"] else f"reached {evidence}"
        differ = len(analysis.best) > 1 and analysis.options["implied"] is not None
        indices = index_text(analysis)
        indices = indices and f", with {indices.replace(',', ' and')}{' on the first' * differ}"
        yield (
            f"{who} found {tree_count(analysis)} of {best_score(analysis)}{indices}; "
            f"that {'score' if analysis.options['implied'] else 'length'} was {evidence}."
        )
    roots = dict.fromkeys(_taxa(analysis.names(analysis.outgroup)) for analysis in analyses)
    named = analyses[0].options["outgroup"]
    partial = named and any(
        len(a.outgroup) < len(outgroup_rows(named, a.alignment)) for a in analyses
    )
    yield (
        f"The trees were rooted on {' or on '.join(roots)}"
        + " in the figures, rather than on the whole outgroup" * bool(partial)
        + ", and summarised by strict consensus."
    )
    if all(a.result.consensus_checked and not a.result.record["proven"] for a in analyses):
        options = analyses[0].options
        free = " that was not constrained" * bool(options["constraint"] or options["monophyletic"])
        how = "a brief search" if analyses[0].result.checked_briefly else "searching"
        yield f"Each of its groups{free} was checked by {how} for an equally good tree without it."


def _support(analysis: Analysis) -> Iterator[str]:
    if analysis.resampling:
        yield (
            f"Support was measured by {counted(analysis.result.record['replicates'], 'replicate')} "
            f"of {_RESAMPLINGS[analysis.resampling]}, each searched afresh "
            "and summarised by strict consensus, and is given as frequencies"
            + " and as GC values (Goloboff et al. 2003)" * ("gc" in analysis.supports)
            + "."
        )
    if "bremer" in analysis.supports:
        yield (
            "Bremer support (Bremer 1994) was found by searching for the best tree without each "
            "group" + ", and is in units of the score" * bool(analysis.options["implied"]) + "."
        )


def _evidence(analyses: Sequence[Analysis]) -> Iterator[str]:
    some = any(analysis.result.record["more_trees"] for analysis in analyses)
    trees = f"all the optimal trees that were {'kept' if some else 'found'}"
    yield f"Synapomorphies are the unambiguous changes that are common to {trees}."
    if any(analysis.reduced for analysis in analyses):
        yield (
            "Unstable taxa were pruned from the trees for as long as that added groups to the "
            "strict consensus (Aberer et al. 2013)."
        )

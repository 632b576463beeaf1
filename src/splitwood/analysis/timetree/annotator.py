"""Describe the sampled values of each node, under TreeAnnotator's names."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from splitwood.analysis.consensus import statistics
from splitwood.analysis.timetree.sampling import ANCESTOR, HEIGHT, LENGTH, DatedBatch
from splitwood.analysis.timetree.store import ValueStore
from splitwood.formats.trees.annotations import Key, unquoted
from splitwood.runtime.arrays import Array, Floats, Int64s
from splitwood.runtime.errors import InputError, listing, warn
from splitwood.runtime.progress import ProgressCallback, report
from splitwood.runtime.threads import ordered_map

STATISTIC = re.compile(
    r"(?P<interval>(?:.+_)?(?:95|0\.95)%?_?(?:HPD|CI)?|CI_height)"
    r"|(?P<of>.+?)(?:_mean|_median|_range|\.prob|\.set|\.set\.prob)"
)
"""The names under which programs write what they found of a sample."""

# As Java, C, R and Python write them. The case matters: Nan is a province of Thailand.
_NOT_NUMBERS = {"NaN", "nan", "-nan", "NA", "null", "None", "?"}
_NOT_NUMBERS |= {sign + word for sign in ("", "-") for word in ("Infinity", "inf", "Inf")}
_TRUTHS = {"true": 1.0, "false": 0.0}
_MOST_STATES = 64  # whole numbers that take more values are counts
_ROUND_OFF = 1e-9  # of a share of the trees


class Annotator:
    """Give it every :class:`DatedBatch`, in order. ``discrete`` names the annotations of states.

    ``uncertain`` are the nodes that some tree lacks; None if common ancestors are of no interest.

    Attributes:
        described: The names of the trees' own annotations that were summarised.
        unread: Of those that are no numbers, texts or lists.
        uneven: Of the lists that are no vectors, such as those of mutations.
        derived: Of the statistics of some other sample.
    """

    def __init__(
        self, store: ValueStore, discrete: Collection[str], uncertain: Int64s | None
    ) -> None:
        self.described: list[str] = []
        self.unread: set[str] = set()
        self.uneven: set[str] = set()
        self.derived: set[str] = set()
        self._store, self._discrete, self._uncertain = store, discrete, uncertain
        self._weights: list[Floats] = []
        self._codes: dict[str, int] = {}
        self._list_lengths: dict[str, set[int]] = {}
        self._partial: set[str] = set()
        self._like_states: set[str] = set()

    def add(self, batch: DatedBatch) -> None:
        for name, lengths in batch.list_lengths.items():
            known = self._list_lengths.setdefault(name, set())
            known |= lengths
            if len(known) > 1:
                self.uneven.add(name)
        codes = np.full(max(batch.words, default=0) + 2, np.nan)
        for local, word in batch.words.items():
            codes[local] = self._codes.setdefault(word, len(self._codes))
        values = {
            key: _looked_up(codes, column) if key.is_text else column
            for key, column in batch.values.items()
            if key.name not in self.uneven
        }
        self._store.add(len(batch.weights), values)
        self._weights.append(batch.weights)
        self.unread |= batch.unread

    def annotations(self, threads: int, progress: ProgressCallback) -> dict[str, Array]:
        """For each name, a value for each node, as :func:`annotated_nexus` takes them."""
        weights, elements = np.concatenate(self._weights), self._elements()
        heights = self._number_rows(HEIGHT, weights, threads)
        with_clade = np.nan_to_num(heights[:, statistics.SHARE])
        found = _of_numbers(HEIGHT.name, heights)
        if self._uncertain is not None:  # any other node is the common ancestor in every tree
            rows = heights.copy()
            if len(self._uncertain):
                rows[self._uncertain] = self._number_rows(ANCESTOR, weights, threads)
            found[f"{ANCESTOR.name}_95%_HPD"] = rows[:, [statistics.LOW, statistics.HIGH]]
        found |= _of_numbers(LENGTH.name, self._number_rows(LENGTH, weights, threads))
        for done, (name, keys) in enumerate(elements.items()):
            report(progress, "Summarising annotations", done, len(elements), name)
            found |= self._describe(name, keys, weights, with_clade, threads)
        return found

    def warn(self) -> None:
        """Say what :meth:`annotations` left out, or may have misread."""
        if self.unread:
            warn(
                f"the annotations {listing(sorted(self.unread))} are not numbers, texts or plain "
                "lists of those, and are left out"
            )
        if self.derived:
            warn(
                f"the annotations {listing(sorted(self.derived))} are statistics of a sample, as "
                "in a summary tree, and are left out. The intervals and posteriors are those of "
                "the trees that were given."
            )
        if uneven := self.uneven - self.derived - self.unread:
            warn(
                f"the annotations {listing(sorted(uneven))} are lists whose places have no fixed "
                "meaning, as with mutations or events, and are left out"
            )
        if self._partial:
            warn(
                f"the annotations {listing(sorted(self._partial))} have no value in some of the "
                "trees that have the clade. A mean is over the trees that give one, and the "
                "probability of a state is over them all."
            )
        if self._like_states:
            names = sorted(self._like_states)
            warn(
                f"the annotations {listing(names)} take only a few whole values, and were averaged "
                f"as numbers. If they are states, give --discrete {','.join(names)}."
            )

    def _elements(self) -> dict[str, list[Key]]:
        """For each of the trees' own annotations that can be summarised, its elements in order."""
        keys = dict.fromkeys(key._replace(is_text=False) for key in self._store.keys)
        names = {key.name for key in keys} | self.uneven
        for name in names:
            found = STATISTIC.fullmatch(name)
            if found and (found["interval"] or found["of"] in names):
                self.derived.add(name)
        elements: dict[str, list[Key]] = {}
        for key in keys:
            is_ours = key in (HEIGHT, LENGTH, ANCESTOR)
            if not is_ours and key.name not in self.uneven and key.name not in self.derived:
                elements.setdefault(key.name, []).append(key)
        labels = {key.label for keys_of_name in elements.values() for key in keys_of_name}
        if unknown := [name for name in self._discrete if name not in {*elements, *labels}]:
            known = f"They have {listing(elements, 20)}." if elements else "They have none."
            raise InputError(
                f"--discrete names {listing(unknown)}, which is not among the annotations of the "
                f"trees that can be summarised. {known}"
            )
        return elements

    def _describe(
        self, name: str, keys: list[Key], weights: Floats, with_clade: Floats, threads: int
    ) -> dict[str, Array]:
        """One annotation; nothing if it proves to be a list of events."""
        found: dict[str, Array] = {}
        has_texts, is_partial = [], False
        for key in keys:
            has_texts.append(self._has_texts(key))
            if has_texts[-1] or name in self._discrete or key.label in self._discrete:
                tallies = list(self._states(key, weights))
                given = np.array([tally.total() for tally in tallies]) / weights.sum()
                found |= _of_states(key.label, tallies, with_clade * weights.sum())
            else:
                rows = self._number_rows(key, weights, threads)
                given = np.nan_to_num(rows[:, statistics.SHARE])
                found |= _of_numbers(key.label, rows)
                if self._looks_like_states(key, rows):
                    self._like_states.add(name)
            is_partial |= bool(np.any((given > 0) & (given < with_clade - _ROUND_OFF)))
        if keys[0].element and any(has_texts) and (is_partial or not all(has_texts)):
            self.uneven.add(name)
            self._like_states.discard(name)
            return {}
        if is_partial:
            self._partial.add(name)
        self.described.append(name)
        return found

    def _has_texts(self, key: Key) -> bool:
        """Whether some value is a word, other than for true, false or a missing number."""
        texts = key._replace(is_text=True)
        if texts not in self._store.keys:
            return False
        spellings, words = list(self._codes), set[str]()
        for block in self._store.blocks(texts):
            words |= {spellings[int(code)] for code in np.unique(block[~np.isnan(block)])}
            if any(word not in _NOT_NUMBERS and word.lower() not in _TRUTHS for word in words):
                return True
        return key not in self._store.keys and words <= _NOT_NUMBERS

    def _numbers(self, key: Key) -> Iterator[Floats]:
        """Blocks of values, with true as 1 and false as 0."""
        numbers, texts = self._store.blocks(key), key._replace(is_text=True)
        if texts not in self._store.keys:
            return numbers
        meanings = np.array([*(_TRUTHS.get(word.lower(), np.nan) for word in self._codes), np.nan])
        truths = (_looked_up(meanings, block) for block in self._store.blocks(texts))
        return map(np.fmax, numbers, truths)

    def _number_rows(self, key: Key, weights: Floats, threads: int) -> Floats:
        describe = functools.partial(statistics.describe_rows, weights=weights, nearest=True)
        return np.vstack(list(ordered_map(describe, self._numbers(key), threads)))

    def _looks_like_states(self, key: Key, rows: Floats) -> bool:
        """Whether there are just a few whole numbers, of which some node has several."""
        least, greatest = np.nan_to_num(rows[:, [statistics.LEAST, statistics.GREATEST]]).T
        if np.all(least == greatest) or np.any(least % 1) or np.any(greatest % 1):
            return False
        values = np.empty(0)
        for block in self._store.blocks(key):
            values = np.union1d(values, block[~np.isnan(block)])
            if len(values) > _MOST_STATES or np.any(values % 1):
                return False
        return len(values) > 0

    def _states(self, key: Key, weights: Floats) -> Iterator[Counter[str]]:
        """For each node, the weight of each state. A number among texts is one more state."""
        words = [unquoted(word) for word in self._codes]
        blocks = self._store.blocks(key._replace(is_text=True)), self._store.blocks(key)
        for texts, numbers in zip(*blocks, strict=True):
            for text_row, number_row in zip(texts, numbers, strict=True):
                tally: Counter[str] = Counter()
                for code, weight in _weighed(text_row, weights):
                    tally[words[int(code)]] += weight
                for number, weight in _weighed(number_row, weights):
                    tally[f"{number:.15g}"] += weight
                yield tally


def _looked_up(table: Floats, codes: Floats) -> Floats:
    """The entry of each code. NaN takes the last."""
    return table[np.nan_to_num(codes, nan=-1).astype(int)]


def _weighed(row: Floats, weights: Floats) -> Iterator[tuple[float, int]]:
    """Each distinct value, with the weight of its trees."""
    known = ~np.isnan(row) & (weights > 0)
    values, which = np.unique(row[known], return_inverse=True)
    return zip(values.tolist(), np.bincount(which, weights[known]).tolist(), strict=True)


def _of_numbers(name: str, rows: Floats) -> dict[str, Array]:
    return {
        name: rows[:, statistics.MEAN],
        f"{name}_median": rows[:, statistics.MEDIAN],
        f"{name}_95%_HPD": rows[:, [statistics.LOW, statistics.HIGH]],
        f"{name}_range": rows[:, [statistics.LEAST, statistics.GREATEST]],
    }


def _of_states(name: str, tallies: list[Counter[str]], totals: Floats) -> dict[str, Array]:
    """States go by falling probability. Those that tie for the mode are joined by a plus sign."""
    modes, states, shares = (np.full(len(tallies), None) for _ in range(3))
    certainty = np.full(len(tallies), np.nan)
    for node, (tally, total) in enumerate(zip(tallies, totals.tolist(), strict=True)):
        if tally:
            ranked = sorted((-round(weight / total, 12), state) for state, weight in tally.items())
            states[node] = tuple(state for _, state in ranked)
            shares[node] = tuple(-share for share, _ in ranked)
            tied = shares[node].count(shares[node][0])
            modes[node], certainty[node] = "+".join(states[node][:tied]), sum(shares[node][:tied])
    return {
        name: modes,
        f"{name}.prob": certainty,
        f"{name}.set": states,
        f"{name}.set.prob": shares,
    }

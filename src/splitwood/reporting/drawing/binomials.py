"""Set the name of a taxon as journals do: Latin in italics, and all else upright."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable

from splitwood.reporting.drawing.text import TextRun, TextRuns
from splitwood.reporting.figures import printable

_GENUS = re.compile(r"[A-Z][a-zë]+")
_INITIAL = re.compile(r"[A-Z]\.?")
_EPITHET = re.compile(r"[a-zë]{2,}(-[a-z]+)?")
_WORD = re.compile(r"""([†?×"'“‘(]*)(.*?)([†?*"'”’),]*)""", re.DOTALL)
_HIGHER_TAXON = re.compile(
    r".{2,}(idae|inae|oidea|oidae|aceae|oideae|formes|morpha|phyta|mycota|mycetes|ales)"
)
_NOT_LATIN = re.compile(
    r"Outgroup|Ancestor|Root|Taxon|Species|Sample|Clade|Unnamed|Unknown|New|Undescribed"
    r"|Hypothetical"
)
_ENGLISH = re.compile(
    r"(Human|Mouse|Rat|Cow|Chimp|Chimpanzee|Dog|Cat|Horse|Pig|Rabbit|Chicken|Zebrafish|Frog|Fly"
    r"|Yeast|Rice|Maize|Wheat|English|French|German)\b"
)
_BEFORE_LATIN = re.compile(r"(cf|aff|nr|var|subsp|ssp|f|x)\.?")
_AFTER_LATIN = re.compile(
    r"spp?|indet|gen|nov|et|incertae|sensu|str|strain|isolate|clone|voucher|specimen|taxon|form"
    r"|group|complex|clade|lineage|type|holotype|juvenile|adult|male|female|virus|de|von|van"
)
_MOST_EPITHETS = 2


def are_vernacular(names: Iterable[str]) -> bool:
    """Whether these are common names, which have the form of genera. Two well-known ones tell."""
    return sum(bool(_ENGLISH.match(name.replace("_", " "))) for name in names) >= 2


def name_runs(name: str, italics: bool = True) -> TextRuns:
    """A name without its underscores. A genus and its epithets are italic, if ``italics``."""
    words = printable(name).replace("_", " ").split() or [name]
    parts = [_parts(word) for word in words]
    latin = _latin_words([word for _, word, _ in parts]) if italics else set()
    pieces = []
    for place, (before, word, after) in enumerate(parts):
        pieces += [(before, False), (word, place in latin), (after, False)]
        if place + 1 < len(parts):
            pieces.append((" ", place in latin and not after))
    styles = itertools.groupby((piece for piece in pieces if piece[0]), key=lambda piece: piece[1])
    return tuple(TextRun("".join(text for text, _ in same), italic) for italic, same in styles)


def _parts(word: str) -> tuple[str, str, str]:
    """A word, between the daggers, quotes and brackets around it."""
    found = _WORD.fullmatch(word)
    return (found[1], found[2], found[3]) if found else ("", word, "")


def _latin_words(words: list[str]) -> set[int]:
    first = 1 if _BEFORE_LATIN.fullmatch(words[0]) and len(words) > 1 else 0
    if not _starts_a_name(words, first):
        return set()
    latin, epithets = {first}, 0
    for place in range(first + 1, len(words)):
        if _is_epithet(words, place) and epithets < _MOST_EPITHETS:
            latin.add(place)
            epithets += 1
        elif (
            place == first + 1 and _GENUS.fullmatch(words[place]) and _is_epithet(words, place + 1)
        ):
            latin.add(place)  # a subgenus
        elif not _BEFORE_LATIN.fullmatch(words[place]):
            break
    return latin


def _starts_a_name(words: list[str], place: int) -> bool:
    word = words[place]
    if _NOT_LATIN.fullmatch(word) or _ENGLISH.fullmatch(word):
        return False
    if _INITIAL.fullmatch(word) or _HIGHER_TAXON.fullmatch(word):
        return _is_epithet(words, place + 1)
    return bool(_GENUS.fullmatch(word))


def _is_epithet(words: list[str], place: int) -> bool:
    word = words[place] if place < len(words) else ""
    is_remark = _BEFORE_LATIN.fullmatch(word) or _AFTER_LATIN.fullmatch(word)
    return bool(_EPITHET.fullmatch(word)) and not is_remark

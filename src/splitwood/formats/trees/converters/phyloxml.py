"""PhyloXML, in which clades are nested elements."""

from __future__ import annotations

from splitwood.formats.trees.converters.elements import Elements
from splitwood.formats.trees.converters.lines import clade_end, tip_text
from splitwood.formats.trees.naming import NETWORK, Damage
from splitwood.formats.trees.unread import note_unread
from splitwood.model.streams import Reading

_NAMES = (
    "name",
    "taxonomy/scientific_name",
    "taxonomy/code",
    "sequence/name",
    "sequence/accession",
    "sequence/symbol",
    "taxonomy/common_name",
    "taxonomy/id",
    "node_id",
)
"""Where a tip may have its name, from the best place to the worst."""

_GENE_NAMES = ("name", "sequence/accession", "sequence/name", *_NAMES)  # where species repeat
_CONFIDENCE = "confidence of type "
_READ = ("clade", "length", "branch_length")


class PhyloxmlElements(Elements):
    def __init__(self, name: str, reading: Reading) -> None:
        super().__init__(name, reading)
        self._tags: list[str] = []  # of the open elements
        self._clades: list[dict[str, str]] = []  # what each open clade has said, by path
        self._parts: list[str | dict[str, str]] = []  # punctuation, and each clade once it ends
        self._text: list[str] = []
        self._rooted: bool | None = None
        self._fault = self._confidence = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tags.append(tag)
        self._text = []
        if tag == "phylogeny":
            self._parts, self._fault = [], ""
            marks = {"true": True, "1": True, "false": False, "0": False}
            self._rooted = marks.get(attributes.get("rooted", ""))
        elif tag == "clade":
            if self._clades:
                self._parts.append("," if "clade" in self._clades[-1] else "(")
                self._clades[-1]["clade"] = ""
            elif self._parts:
                self._fault = "it has more than one root clade"
            self._clades.append({"length": attributes.get("branch_length", "")})
        elif tag == "confidence":
            self._confidence = _CONFIDENCE + attributes.get("type", "unknown")
        elif tag == "property" and self._clades:
            note_unread(self.name, [attributes.get("ref", tag)])
        elif tag == "clade_relation" and "network" in attributes.get("type", ""):
            self._fault = NETWORK

    def text(self, text: str) -> None:
        self._text.append(text)

    def end(self, tag: str) -> None:
        self._tags.pop()
        if tag == "phylogeny":
            self.finish(self._rooted)
        elif tag == "clade":
            self._parts.append(self._clades.pop())
        elif self._tags[-1:] == ["clade"]:
            self._note(self._confidence if tag == "confidence" else tag)
        elif self._tags[-2:-1] == ["clade"]:
            self._note(f"{self._tags[-1]}/{tag}")

    def _note(self, path: str) -> None:
        if text := "".join(self._text).strip():
            self._clades[-1].setdefault(path, text)
        self._text = []

    def newick(self) -> str:
        if self._fault or not self._parts:
            raise Damage(self._fault or "it has no clade")
        clades = [part for part in self._parts if isinstance(part, dict)]
        tips = [clade for clade in clades if "clade" not in clade]
        repeats = len({tip.get(_place(tip, _NAMES)) for tip in tips}) < len(tips)
        tip_places = _GENE_NAMES if repeats else _NAMES
        kind = self.support_kind(_confidences(clade) for clade in clades if "clade" in clade)
        return "".join(
            part if isinstance(part, str) else self._node_text(part, tip_places, kind)
            for part in self._parts
        )

    def _node_text(self, clade: dict[str, str], places: tuple[str, ...], kind: str | None) -> str:
        place = _place(clade, _NAMES[:2] if "clade" in clade else places)
        others = [path for path in clade if path not in (place, "property", *_READ)]
        note_unread(self.name, [path for path in others if not path.startswith(_CONFIDENCE)])
        name, length = clade.get(place, ""), clade.get("branch_length", clade["length"])
        if "clade" not in clade:
            return tip_text(name, length)
        return clade_end(name, length, clade.get(f"{_CONFIDENCE}{kind}", ""))


def _place(clade: dict[str, str], places: tuple[str, ...]) -> str:
    """The first of the places where the clade has a name."""
    return next((place for place in places if place in clade), "")


def _confidences(clade: dict[str, str]) -> dict[str, str]:
    return {
        path.removeprefix(_CONFIDENCE): text
        for path, text in clade.items()
        if path.startswith(_CONFIDENCE)
    }

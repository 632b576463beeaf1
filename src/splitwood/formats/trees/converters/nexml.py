"""NeXML, in which a tree is a list of nodes and a list of edges."""

from __future__ import annotations

from dataclasses import dataclass, field

from splitwood.formats.trees.converters.elements import SUPPORT, Elements
from splitwood.formats.trees.converters.lines import clade_end, tip_text
from splitwood.formats.trees.naming import NETWORK, Damage
from splitwood.formats.trees.unread import note_unread
from splitwood.model.streams import Reading


@dataclass(slots=True)
class _NexmlNode:
    label: str
    otu: str | None
    length: str = ""
    support: str = ""
    children: list[_NexmlNode] = field(default_factory=list)


class NexmlElements(Elements):
    def __init__(self, name: str, reading: Reading) -> None:
        super().__init__(name, reading)
        self._otus: dict[str, str] = {}
        self._nodes: list[dict[str, str]] = []  # the attributes of each
        self._edges: list[dict[str, str]] = []
        self._confidences: dict[str | None, dict[str, str]] = {}  # by the id of the node
        self._open: str | None = None  # the node that the open element is about
        self._is_network = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "otu":
            key = attributes.get("id", "")
            self._otus[key] = attributes.get("label", "").strip() or key
        elif tag in ("tree", "network"):
            self._nodes, self._edges, self._is_network = [], [], tag == "network"
            self._confidences = {}
        elif tag in ("node", "edge", "rootedge"):
            (self._nodes if tag == "node" else self._edges).append(attributes)
            self._open = attributes.get("id" if tag == "node" else "target")
        elif tag == "meta" and self._open is not None:
            name = attributes.get("property", "").rpartition(":")[2]
            value = attributes.get("content", "")
            is_chosen = name.lower() == str(self.reading.support_field).lower()
            if (is_chosen or SUPPORT.search(name)) and value.replace(".", "", 1).isdecimal():
                self._confidences.setdefault(self._open, {}).setdefault(name, value)
            elif name:
                note_unread(self.name, [name])

    def end(self, tag: str) -> None:
        if tag in ("node", "edge", "rootedge"):
            self._open = None
        elif tag in ("tree", "network"):
            self.finish(any(node.get("root") in ("true", "1") for node in self._nodes))

    def newick(self) -> str:
        nodes, root = self._linked()
        parts, waiting = [], list[_NexmlNode | str]([root])
        while waiting:
            node = waiting.pop()
            if isinstance(node, str):
                parts.append(node)
                continue
            nodes -= 1
            if node.children:
                parts.append("(")
                waiting.append(clade_end(node.label, node.length, node.support))
                for child in reversed(node.children):
                    waiting += [child, ","]
                waiting.pop()
            elif node.otu is None or node.otu in self._otus:
                name = node.label if node.otu is None else self._otus[node.otu]
                parts.append(tip_text(name, node.length))
            else:
                raise Damage(f"a tip refers to the otu '{node.otu}', which is not declared")
        if nodes:
            raise Damage("its edges form a cycle")
        return "".join(parts)

    def _linked(self) -> tuple[int, _NexmlNode]:
        """How many nodes there are, and the root."""
        nodes = {
            found.get("id"): _NexmlNode(found.get("label", ""), found.get("otu"))
            for found in self._nodes
        }
        kind = self.support_kind(self._confidences.values())
        for key, confidences in self._confidences.items():
            if key in nodes and kind in confidences:
                nodes[key].support = confidences[kind]
        if self._is_network:
            raise Damage(NETWORK)
        if len(nodes) < len(self._nodes):
            raise Damage("two nodes have the same id")
        roots = dict(nodes)
        for edge in self._edges:
            source, target = edge.get("source"), edge.get("target")
            if target not in nodes or (source is not None and source not in nodes):
                raise Damage(f"the edge '{edge.get('id', '')}' joins a node that is not declared")
            node = nodes[target]
            node.length = edge.get("length", "")
            if source is not None:
                if roots.pop(target, None) is None:
                    raise Damage(NETWORK)
                nodes[source].children.append(node)
        if len(roots) != 1:
            raise Damage(f"{len(roots):,} of its nodes have no parent, where a tree has one")
        return len(nodes), next(iter(roots.values()))

"""GraphML, as the Topology Zoo, yEd and networkx write it.

<graphml>
  <key id="d0" for="edge" attr.name="delay_s"/>
  <graph edgedefault="undirected">
    <node id="a"/> <node id="b"/>
    <edge source="a" target="b"><data key="d0">0.005</data></edge>
  </graph>
</graphml>
"""

from typing import Any

from ..attributes.nodes import is_styled
from ..graph import Topology
from ..text.source import Source
from ..text.xml_elements import Element, elements, root_tag
from .attributed import AttributedGraph

_TAGS = ("key", "graph", "node", "edge", "hyperedge", "locator")


def recognises(source: Source) -> bool:
    return root_tag(source) == "graphml"


def read(source: Source) -> Topology:
    reader = _Reader(source)
    for element in elements(source, "graphml", _TAGS):
        reader.take(element)
    return reader.graph.finish()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.graph = AttributedGraph(source)
        self._source = source
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "hyperedge": {}}
        self._undeclared: set[str] = set()
        self._has_graph = False
        self._types: dict[tuple[str, str], str] = {}  # By the element and the attribute's name.
        self.graph.reading.is_typed = self._is_text

    def _is_text(self, name: str) -> bool:
        return {kind for (_, key), kind in self._types.items() if key == name} == {"string"}

    def take(self, element: Element) -> None:
        match element.tag, element.parent and element.parent.tag:
            case "key", "graphml":
                self._key(element)
            case "node", "graph":
                self._node(element)
            case "edge", "graph":
                self._edge(element)
            case "hyperedge", "graph":
                self._hyperedge(element)
            case "graph", "graphml":
                self._graph(element)
            case "graph", "node" | "edge" | "hyperedge":
                self._source.notes.add("nested graphs joined to the outer one")
            case "locator", _:
                cause = "a <locator> points to another file, which is not read; put its graph here"
                raise self._source.error(cause, element.line)
            case "node" | "edge", "graphml" | "node" | "edge":
                raise self._source.error(f"<{element.tag}> belongs in a <graph>", element.line)

    def _key(self, key: Element) -> None:
        id = key.attributes.get("id", "")
        if id in self._undeclared:
            cause = "this <key> comes after data that uses it; move it above the <graph>"
            raise self._source.error(cause, key.line)
        name = key.attributes.get("attr.name") or key.attributes.get("yfiles.type") or id
        self._names[id] = name
        self._types[key.attributes.get("for", "all"), name] = key.attributes.get("attr.type", "")
        self.graph.reading.is_drawing = is_styled(self._names.values())
        if default := key.text_of("default"):
            for tag, defaults in self._defaults.items():
                if key.attributes.get("for", "all") in (tag, "all"):
                    defaults[name] = default

    def _graph(self, graph: Element) -> None:
        if self._has_graph:
            cause = "the file has a second <graph>; keep one graph in a file"
            raise self._source.error(cause, graph.line)
        self._has_graph = True

    def _node(self, node: Element) -> None:
        attributes = self._data(node)
        # yEd keeps the label with the drawing. Its positions are pixels, of no use for delays.
        if not attributes.get("label") and (drawn := node.text_of("NodeLabel")):
            attributes["label"] = drawn
        self.graph.add_node(node.attributes.get("id"), attributes, node.line)

    def _edge(self, edge: Element) -> None:
        assert edge.parent
        by_default = edge.parent.attributes.get("edgedefault") == "directed"
        directed = edge.attributes.get("directed", str(by_default)).lower() in ("true", "1")
        ends = edge.attributes.get("source"), edge.attributes.get("target")
        self.graph.add_link(ends, self._data(edge), edge.line, directed)

    def _hyperedge(self, hyperedge: Element) -> None:
        """A junction with a link to each end, which is how the Topology Zoo models one."""
        junction = hyperedge.attributes.get("id", f"hyperedge-{len(self.graph.names)}")
        self.graph.add_node(junction, {"hyperedge": 1}, hyperedge.line)
        attributes = self._data(hyperedge)
        for end in hyperedge.find_all("endpoint"):
            self.graph.add_link((junction, end.attributes.get("node")), attributes, end.line)

    def _data(self, element: Element) -> dict[str, Any]:
        attributes: dict[str, Any] = dict(self._defaults[element.tag])
        for data in element.children:
            if data.tag == "data" and (text := data.text) and not data.children:
                key = data.attributes.get("key", "")
                if key not in self._names:
                    self._undeclared.add(key)
                attributes[self._names.get(key, key)] = text
        for name, text in attributes.items():
            if self._types.get((element.tag, name)) == "boolean":
                attributes[name] = text.lower() in ("true", "1")
        return attributes

"""GEXF, as Gephi and networkx write it.

<gexf>
  <graph defaultedgetype="undirected">
    <attributes class="edge"><attribute id="0" title="delay_ms"/></attributes>
    <nodes><node id="a" label="Oslo"/> <node id="b"/></nodes>
    <edges>
      <edge source="a" target="b"><attvalues><attvalue for="0" value="5"/></attvalues></edge>
    </edges>
  </graph>
</gexf>
"""

from collections import defaultdict

from ...graph import Topology
from ...text.source import Source
from ...text.xml_elements import Element, elements, root_tag
from ..attributed import AttributedGraph


def recognises(source: Source) -> bool:
    return root_tag(source) == "gexf"


def read(source: Source) -> Topology:
    graph = AttributedGraph(source)
    titles, defaults = (
        defaultdict[str, dict[str, str]](dict),
        defaultdict[str, dict[str, str]](dict),
    )
    for element in elements(source, "gexf", ("attribute", "node", "edge")):
        tag, given = element.tag, element.attributes
        if tag == "attribute":
            owner = _inherited(element, "class") or "node"
            title = titles[owner][given.get("id", "")] = given.get("title", "")
            defaults[owner] |= {title: value} if (value := element.text_of("default")) else {}
            continue
        attributes = defaults[tag] | {
            key: given[key] for key in ("label", "weight") if key in given
        }
        for each in (value.attributes for value in element.find_all("attvalue")):
            key = each.get("for") or each.get("id", "")
            attributes[titles[tag].get(key, key)] = each.get("value", "")
        if tag == "edge":
            is_arc = (given.get("type") or _inherited(element, "defaultedgetype")) == "directed"
            ends = given.get("source"), given.get("target")
            graph.add_link(ends, attributes, element.line, is_arc)
            continue
        for position in element.find_all("position"):
            graph.reading.is_drawing = True
            attributes |= {axis: position.attributes.get(axis, "") for axis in "xy"}
        graph.add_node(given.get("id"), attributes, element.line)
    return graph.finish()


def _inherited(element: Element | None, key: str) -> str | None:
    while element is not None and key not in element.attributes:
        element = element.parent
    return None if element is None else element.attributes[key]

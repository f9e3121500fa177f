"""SNDlib's XML.

<network><networkStructure>
  <nodes coordinatesType="geographical">
    <node id="Oslo"><coordinates><x>10.75</x><y>59.91</y></coordinates></node> ...
  <links>
    <link id="L1"><source>Oslo</source><target>Bern</target> ...
"""

from ...text.source import Source
from ...text.xml_elements import Element, elements, root_tag
from .network import Instance, Link

# Demands and paths are named only so that the parser lets go of them.
_TAGS = ("unit", "node", "link", "demand", "admissiblePath")


def recognises(source: Source) -> bool:
    return root_tag(source) == "network"


def read(source: Source, network: Instance) -> None:
    for element in elements(source, "network", _TAGS):
        assert element.parent
        match element.tag, element.parent.tag:
            case "unit", "meta":
                network.state_unit(element.text)
            case "node", "nodes":
                point = element.text_of("x"), element.text_of("y")
                in_pixels = element.parent.attributes.get("coordinatesType") == "pixel"
                network.add_node(element.attributes.get("id"), point, element.line, in_pixels)
            case "link", "links":
                network.add_link(_link(element))


def _link(link: Element) -> Link:
    return Link(
        source=link.text_of("source"),
        target=link.text_of("target"),
        installed=next(iter(_capacities(link, "preInstalledModule")), None),
        routing_cost=link.text_of("routingCost"),
        modules=_capacities(link, "addModule"),
        line=link.line,
    )


def _capacities(link: Element, module: str) -> list[str]:
    return [each.text_of("capacity") or "" for each in link.find_all(module)]

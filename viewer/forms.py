"""The fields of the editor's forms, with their units and defaults."""

from collections.abc import Iterator
from dataclasses import MISSING, fields

from torpor.parameters import required
from torpor.parameters.conversion import show
from torpor.parameters.fields import Description, unit_name
from torpor.runs import load_scenario
from torpor.scenarios.lans.settings import MEDIA, options_of

ROUTER_FIELDS = [Description("asn", "integer", "", "Its AS. Between ASes, routers speak BGP.")]
LINK_FIELDS = [
    Description("delay", "time", "by its length", "Of propagation. A point of the sheet is 1 km."),
    Description("bandwidth", "rate", "100Mbps", ""),
    Description("weight", "number", "1", "Its OSPF cost."),
]
PORT_FIELDS = [Description("station", "integer", "", "The unit's station; by default a free one.")]
RUN_FIELDS = [
    Description("until", "time", "", "When the run ends."),
    Description("seed", "integer", "0", ""),
]


def forms() -> dict[str, list[Description]]:
    """The fields of each type of thing in a design."""
    ospf, lans = (list(load_scenario(name).describe()) for name in ("ospf", "lans"))

    def under(prefix: str, *skipped: str, among: list[Description] = lans) -> list[Description]:
        rows = [
            row._replace(name=row.name[len(prefix) :])
            for row in among
            if row.name.startswith(prefix)
        ]
        return [row for row in rows if row.name not in {*skipped, "x", "y", "name"}]

    def plain(rows: list[Description]) -> list[Description]:
        kept = [
            row for row in rows if ".N." not in row.name and row.name not in ("topology", "count")
        ]
        return RUN_FIELDS + kept

    shared = [row for row in under("subnetworks.N.", "options", "kind") if ".N." not in row.name]
    loads = [row._replace(name=f"loads.0.{row.name}") for row in under("subnetworks.N.loads.N.")]
    media = {kind: [*shared, *_options(kind), *loads] for kind in MEDIA}
    parts = {"router": ROUTER_FIELDS, "link": LINK_FIELDS, "port": PORT_FIELDS}
    parts |= {key: under(f"{key}.N.", "cdf", among=ospf) for key in ("traffic", "events")}
    parts |= {"unit": under("units.N.", "ports"), "ospf": plain(ospf), "lans": plain(lans)}
    return media | parts


def _options(kind: str) -> Iterator[Description]:
    defaults = {field.name: field.default for field in fields(MEDIA[kind])}
    for name, hint in options_of(MEDIA[kind]).items():
        default = "" if defaults[name] in (None, MISSING) else show(defaults[name], required(hint))
        unit = "metres" if name == "length" else unit_name(required(hint))
        yield Description(f"options.{name}", unit, default, "")

"""A checkpoint names each class by its module. These have moved, or have been renamed."""

MODULES = {
    "engine.atomic": "engine.contract.atomic",
    "engine.coupled": "engine.contract.coupled",
    "engine.machine": "engine.contract.machine",
    "engine.statistics": "engine.contract.statistics",
    "engine.nodes.messages": "nodes.messages",
    "engine.nodes.network": "nodes.network",
    "engine.nodes.plan": "nodes.plan",
    "engine.contract.node": "nodes.node",
    "runs.parameters.fields": "parameters.fields",
    "runs.parameters.links": "models.links",
    "scenarios.links": "models.links",
    "scenarios.routing.hosts.routed": "models.underlay.routed",
    "scenarios.routing.settings": "models.underlay.settings",
    "scenarios.scenario": "runs.scenario",
}
CLASSES = {  # A class within one of these goes with it.
    "engine.names:Labels": "engine.contract.labels:Labels",
    "engine.structure.names:Labels": "engine.contract.labels:Labels",
    "models.lan.packets:Frame": "models.lan.packets:LanFrame",
    "models.routing.frame.messages:Outcome": "models.routing.packets:Outcome",
    "models.routing.link:Transmitter": "models.routing.queue:Transmitter",
    "models.routing.state:Interface": "models.routing.queue:Interface",
    "models.routing.state:ManagedInterface": "models.routing.queue:ManagedInterface",
    "models.traffic.poisson:PoissonSource.State": "models.traffic.poisson:SourceState",
    "models.traffic.poisson:Sink.State": "models.traffic.poisson:SinkState",
    "models.wireless.radio:Frame": "models.wireless.radio:RadioFrame",
    "runs.scenario:Atlas": "models.outputs:Atlas",
    "runs.scenario:Capture": "models.outputs:Capture",
    "runs.scenario:Marker": "models.outputs:Marker",
    "runs.scenario:Trace": "models.outputs:Trace",
    "scenarios.gossip:Peer": "models.overlays.gossip:Peer",
    "scenarios.kademlia:Lookup": "models.overlays.kademlia:Lookup",
    "scenarios.kademlia:Peer": "models.overlays.kademlia:Peer",
    "topology.graph:Relationship": "topology.relationship:Relationship",
}


def present_name(module: str, name: str) -> tuple[str, str]:
    package, _, inner = module.partition(".")
    if package != "torpor":
        return module, name
    outer, dot, rest = (name, "", "") if f"{inner}:{name}" in CLASSES else name.partition(".")
    inner, _, outer = CLASSES.get(f"{inner}:{outer}", f"{inner}:{outer}").partition(":")
    return f"torpor.{MODULES.get(inner, inner)}", outer + dot + rest

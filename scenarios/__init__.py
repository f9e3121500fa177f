"""The built-in experiments, written as a user's would be."""

# By name, so that a run imports no family of models but its own.
SCENARIOS = {
    "star": f"{__name__}.star:Star",
    "flood": f"{__name__}.flood:Flood",
    "phold": f"{__name__}.phold:Phold",
    "devstone": f"{__name__}.devstone:Devstone",
    "gossip": f"{__name__}.gossip:Gossip",
    "kademlia": f"{__name__}.kademlia:Kademlia",
    "ospf": f"{__name__}.routing.ospf:Ospf",
    "bgp": f"{__name__}.routing.bgp:Bgp",
    "hijack": f"{__name__}.routing.hijack.scenario:Hijack",
    "lans": f"{__name__}.lans.scenario:Lans",
    "sensors": f"{__name__}.sensors.scenario:Sensors",
}

import pytest

import torpor
from torpor.scenarios.devstone import Devstone
from torpor.scenarios.lans.scenario import Lans
from torpor.scenarios.phold import Phold
from torpor.scenarios.routing.bgp import Bgp
from torpor.scenarios.routing.hijack.scenario import Hijack
from torpor.scenarios.sensors.scenario import Sensors


@pytest.mark.parametrize(
    ("scenario", "idle"),
    [
        (Lans, {"load.on": "1ms"}),
        (Sensors, {"alive_interval": "2s"}),
        (Hijack, {"adoption": 0.5}),
        (Bgp, {"link.bandwidth": "1Mbps"}),
        (Phold, {"nodes": 1, "remote": 0.5}),
        (Devstone, {"depth": 1, "width": 3}),
    ],
)
def test_an_idle_setting_stops_a_new_run_but_not_a_stored_one(scenario, idle):
    new = scenario.configured(idle)
    with pytest.raises(torpor.ScenarioError, match="does nothing"):
        new.build()
    scenario.configured(new.settings()).build()

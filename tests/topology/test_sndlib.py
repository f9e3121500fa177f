import math

import pytest
from numpy.testing import assert_array_equal

NATIVE = """?SNDlib native format; type: network; version: 1.0
NODES (
  Oslo ( 10.75 59.91 )
  Bern (7.45 46.95)  # capital
  Rome
)
LINKS (
  L1 ( Oslo Bern ) 9920.00 0.00 3.00 0.00 ( 40000.00 1.00 )
  L2 ( Bern Rome ) 0.00 0.00 0.00 0.00 ( 622.00 2.00 155.00 1.00 )
  L3 ( Rome Bern ) 0.00 0.00 0.00 0.00 ( )
)
ADMISSIBLE_PATHS (
  D1 (
    P1 ( L1 L2 )
  )
)
"""
XML = """<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes coordinatesType="geographical">
<node id="Oslo"><coordinates><x>10.75</x><y>59.91</y></coordinates></node>
<node id="Bern"><coordinates><x>7.45</x><y>46.95</y></coordinates></node>
<node id="Rome"/></nodes>
<links><link id="L1"><source>Oslo</source><target>Bern</target><routingCost>3</routingCost>
<preInstalledModule><capacity>9920</capacity></preInstalledModule></link>
<link id="L2"><source>Bern</source><target>Rome</target><additionalModules>
<addModule><capacity>622</capacity></addModule><addModule><capacity>155</capacity></addModule>
</additionalModules></link>
<link id="L3"><source>Rome</source><target>Bern</target></link></links></networkStructure>
<demands><demand id="D1"><source>Oslo</source><target>Rome</target></demand></demands></network>
"""
both = pytest.mark.parametrize("text", [NATIVE, XML], ids=["native", "xml"])


@both
def test_a_link_has_its_installed_capacity_or_else_its_smallest_module(read, ends, text):
    topology = read(text)
    assert (topology.format, topology.geographic) == ("sndlib", True)
    assert ends(topology) == [("Oslo", "Bern"), ("Bern", "Rome"), ("Rome", "Bern")]
    assert_array_equal(topology.x, [10.75, 7.45, math.nan])
    assert_array_equal(topology.bandwidth_bps, [9920e6, 155e6, math.nan])
    assert_array_equal(topology.weight, [3, math.nan, math.nan])
    assert "capacities read as Mbps (see --bandwidth-unit): 2" in topology.notes


@both
def test_the_unit_of_capacities_can_be_chosen(read, text):
    assert read(text, bandwidth_unit="kbps").bandwidth_bps[0] == 9920e3


def test_the_unit_of_capacities_can_be_stated(read):
    text = NATIVE.replace("NODES", "META (\n unit = GBITPERSEC\n)\nNODES")
    assert read(text).bandwidth_bps[0] == 9920e9


@pytest.mark.parametrize(
    "text", [NATIVE.replace("59.91", "466"), XML.replace("geographical", "pixel")]
)
def test_coordinates_that_are_not_degrees_lie_on_a_plane(read, text):
    topology = read(text)
    assert not topology.geographic
    assert "nodes placed on a plane in km (see --coordinates): 2" in topology.notes
    assert read(text, coordinates="none").x is None


def test_a_network_that_lists_every_link_both_ways_has_each_once(read, ends):
    assert ends(read(NATIVE.replace("L1 ( Oslo", "# L1 ( Oslo"))) == [("Bern", "Rome")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NATIVE.replace("( Oslo Bern", "( Oslo Bonn"), "line 8: a link ends at node 'Bonn'"),
        (NATIVE.replace("9920.00", "-1"), "line 8: capacity -1 is negative"),
        (NATIVE.replace(" 40000.00", ""), "line 8: expected a link"),
        (NATIVE.replace("network", "solution"), "line 1: this SNDlib file is of type 'solution'"),
        (NATIVE.replace("  L", "# L"), "no links"),
        (NATIVE.partition("LINKS")[0], "line 6: the file ends with no section 'LINKS ('"),
        (NATIVE.removesuffix(")\n"), "line 15: the file ends before the ')'"),
    ],
    ids=["unknown node", "negative", "odd module", "solution", "demands", "no links", "cut"],
)
def test_a_mistake_is_refused_with_its_line(refusal, text, message):
    assert message in refusal(text)

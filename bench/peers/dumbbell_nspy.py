"""The dumbbell of bench/tcp.py in ns.py, whose TCP has no SACK and acknowledges every segment."""

import gc
import json
import sys

import simpy
from ns.demux.flow_demux import FlowDemux
from ns.flow.cc import TCPReno
from ns.flow.flow import Flow
from ns.packet.tcp_generator import TCPPacketGenerator
from ns.packet.tcp_sink import TCPSink
from ns.port.port import Port
from ns.port.wire import Wire

MSS, ACK_FLOWS = 1460, 10_000  # It numbers a flow's acknowledgements from there.
flows, seconds = int(sys.argv[1]), float(sys.argv[2])
gc.disable()
env = simpy.Environment()


def link(rate, delay, far_end):
    port, wire = Port(env, rate, qlimit=100), Wire(env, lambda: delay)
    port.out, wire.out = wire, far_end
    return port


right, left = FlowDemux([]), FlowDemux([None] * ACK_FLOWS)
there, back, sinks = link(10e6, 0.02, right), link(10e6, 0.02, left), []
for number in range(flows):
    flow = Flow(number, "source", "target", start_time=number / 10, finish_time=seconds)
    sender = TCPPacketGenerator(env, flow, TCPReno(MSS, 10 * MSS, 2**20))
    sinks.append(TCPSink(env, rec_arrivals=False, rec_waits=False))
    sender.mss, sender.out, sinks[-1].out = MSS, link(100e6, 0.001, there), link(100e6, 0.001, back)
    right.outs.append(link(100e6, 0.001, sinks[-1]))
    left.outs.append(link(100e6, 0.001, sender))
env.run(seconds)
print(json.dumps({"goodput_bps": 8 * sum(sink.next_seq_expected for sink in sinks) / seconds}))

// The star on ns-3's bare scheduler, with no nodes, devices or packets: star_ns3 SOURCES

#include <iostream>
#include <vector>

#include "ns3/core-module.h"

using namespace ns3;

static Ptr<ExponentialRandomVariable> gaps;
static std::vector<long> sent;
static long received = 0, bytes = 0;

static void Receive(int size) {
  received++;
  bytes += size;
}

static void Send(int source) {
  sent[source]++;
  Simulator::Schedule(MilliSeconds(1), &Receive, 1500);
  Simulator::Schedule(Seconds(gaps->GetValue()), &Send, source);
}

int main(int, char **argv) {
  int sources = std::stoi(argv[1]);
  // The fastest of its schedulers here. The default, a map, takes twice as long.
  Simulator::SetScheduler(ObjectFactory("ns3::PriorityQueueScheduler"));
  sent.resize(sources);
  gaps = CreateObject<ExponentialRandomVariable>();
  gaps->SetAttribute("Mean", DoubleValue(sources * 1500.0 * 8 / 1e9));
  for (int source = 0; source < sources; source++)
    Simulator::Schedule(Seconds(gaps->GetValue()), &Send, source);
  Simulator::Stop(Seconds(30));
  Simulator::Run();
  std::cout << "{\"results\": {\"received\": " << received << "}}" << std::endl;
  Simulator::Destroy();
}

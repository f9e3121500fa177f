// global_routing EDGES COUNT: computes every table with ns-3's global routing.
#include <fstream>
#include <iostream>

#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/point-to-point-module.h"

using namespace ns3;

int main(int, char** argv) {
    NodeContainer nodes;
    nodes.Create(std::stoi(argv[2]));
    InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    stack.Install(nodes);

    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", StringValue("10Mbps"));
    link.SetChannelAttribute("Delay", StringValue("1ms"));
    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.252");
    std::ifstream edges(argv[1]);
    for (unsigned a, b; edges >> a >> b; addresses.NewNetwork()) {
        addresses.Assign(link.Install(nodes.Get(a), nodes.Get(b)));
    }
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();

    unsigned fewest = ~0u;
    for (unsigned i = 0; i < nodes.GetN(); ++i) {
        auto routing = nodes.Get(i)->GetObject<GlobalRouter>()->GetRoutingProtocol();
        fewest = std::min(fewest, routing->GetNRoutes());
    }
    std::cout << "{\"fewest_routes\": " << fewest << "}" << std::endl;
    std::_Exit(0);  // Tearing the network down is no part of the work.
}

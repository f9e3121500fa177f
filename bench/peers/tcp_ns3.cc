// TCP over ns-3's full stack. It reads a case from standard input, and prints what came of it.
//
//   settings CONGESTION QUEUE_PACKETS DISCIPLINE END_S SEED
//   link A B BITS_PER_SECOND DELAY_S LOSS
//   flow SOURCE TARGET START_S BYTES            (0 bytes: until END_S)

#include <iostream>
#include <list>
#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/network-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

using namespace ns3;

struct Flow {
    double start, latest;
    uint64_t bytes, received;
};

static double waited = 0, waits = 0;

static void Received(Flow* flow, Ptr<const Packet> packet, const Address&) {
    flow->received += packet->GetSize();
    flow->latest = Simulator::Now().GetSeconds();
}

static void Waited(Time sojourn) {
    waited += sojourn.GetSeconds();
    waits += 1;
}

static void Configure(const std::string& congestion) {
    Config::SetDefault("ns3::TcpL4Protocol::SocketType",
                       StringValue(congestion == "cubic" ? "ns3::TcpCubic" : "ns3::TcpLinuxReno"));
    Config::SetDefault("ns3::TcpL4Protocol::RecoveryType", StringValue("ns3::TcpClassicRecovery"));
    Config::SetDefault("ns3::TcpCubic::HyStart", BooleanValue(false));
    Config::SetDefault("ns3::TcpSocketBase::Timestamp", BooleanValue(false));
    Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1460));
    Config::SetDefault("ns3::TcpSocket::ConnTimeout", TimeValue(Seconds(1)));
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 20));
    Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 20));
    Config::SetDefault("ns3::BulkSendApplication::SendSize", UintegerValue(14600));
}

int main() {
    std::string word, congestion, discipline, limit;
    double end;
    uint64_t seed;
    std::cin >> word >> congestion >> limit >> discipline >> end >> seed;
    RngSeedManager::SetRun(seed);
    Configure(congestion);

    NodeContainer nodes;
    InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.252");
    std::list<Flow> flows;
    while (std::cin >> word) {
        uint32_t a, b;
        std::cin >> a >> b;
        while (nodes.GetN() <= std::max(a, b)) {
            nodes.Create(1);
            stack.Install(nodes.Get(nodes.GetN() - 1));
        }
        if (word == "link") {
            double rate, delay, loss;
            std::cin >> rate >> delay >> loss;
            bool is_managed = discipline == "codel";
            PointToPointHelper link;
            link.SetDeviceAttribute("DataRate", DataRateValue(DataRate(rate)));
            link.SetChannelAttribute("Delay", TimeValue(Seconds(delay)));
            link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue(is_managed ? "1p" : limit + "p"));
            if (!is_managed) link.DisableFlowControl();  // Or a queue disc would stand before it.
            NetDeviceContainer ends = link.Install(nodes.Get(a), nodes.Get(b));
            if (is_managed) {
                TrafficControlHelper control;
                control.SetRootQueueDisc("ns3::CoDelQueueDisc", "MaxSize", StringValue(limit + "p"));
                Ptr<QueueDisc> queue = control.Install(ends).Get(0);
                if (a == 0 && b == 1) queue->TraceConnectWithoutContext("SojournTime", MakeCallback(Waited));
            }
            for (uint32_t side = 0; side < 2 && loss > 0; side++) {
                auto errors = CreateObjectWithAttributes<RateErrorModel>(
                    "ErrorUnit", StringValue("ERROR_UNIT_PACKET"), "ErrorRate", DoubleValue(loss));
                ends.Get(side)->SetAttribute("ReceiveErrorModel", PointerValue(errors));
            }
            addresses.Assign(ends);
            addresses.NewNetwork();
            continue;
        }
        Flow& flow = flows.emplace_back();
        std::cin >> flow.start >> flow.bytes;
        uint16_t port = 1000 + flows.size();
        PacketSinkHelper sink("ns3::TcpSocketFactory", InetSocketAddress(Ipv4Address::GetAny(), port));
        sink.Install(nodes.Get(b)).Get(0)->TraceConnectWithoutContext("Rx", MakeBoundCallback(Received, &flow));
        Ipv4Address target = nodes.Get(b)->GetObject<Ipv4>()->GetAddress(1, 0).GetLocal();
        BulkSendHelper source("ns3::TcpSocketFactory", InetSocketAddress(target, port));
        source.SetAttribute("MaxBytes", UintegerValue(flow.bytes));
        source.Install(nodes.Get(a)).Start(Seconds(flow.start));
    }
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();
    Simulator::Stop(Seconds(end));
    Simulator::Run();

    double received = 0, took = 0, completed = 0;
    for (const Flow& flow : flows) {
        received += flow.received;
        if (flow.bytes && flow.received == flow.bytes) took += flow.latest - flow.start, completed += 1;
    }
    std::cout << "{\"goodput_bps\": " << 8 * received / end << ", \"completed\": " << completed
              << ", \"mean_completion_s\": " << took / std::max(1.0, completed)
              << ", \"mean_wait_s\": " << waited / std::max(1.0, waits) << "}" << std::endl;
}

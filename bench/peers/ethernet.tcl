# Saturated stations on ns-2's 802.3 LAN: ns ethernet.tcl STATIONS MBPS BYTES DELAY SECONDS
# Prints the frames that the one other station receives.
lassign $argv stations mbps bytes delay seconds
set ns [new Simulator]
for {set i 0} {$i <= $stations} {incr i} {
    set node($i) [$ns node]
    lappend nodes $node($i)
}
$ns make-lan $nodes ${mbps}Mb $delay LL Queue/DropTail Mac/802_3 Channel

set sink [new Agent/LossMonitor]
$ns attach-agent $node($stations) $sink
for {set i 0} {$i < $stations} {incr i} {
    set udp [new Agent/UDP]
    $udp set packetSize_ $bytes
    $ns attach-agent $node($i) $udp
    $ns connect $udp $sink
    set source [new Application/Traffic/CBR]
    $source set packetSize_ $bytes
    $source set rate_ ${mbps}Mb
    $source attach-agent $udp
    $ns at [expr {$i * 1e-6}] "$source start"
}
$ns at $seconds {puts "{\"frames\": [$sink set npkts_]}"; exit 0}
$ns run

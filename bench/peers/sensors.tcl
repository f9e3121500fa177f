# Sensors in ns-2 alone, with CBR sources that start and stop at given times:
#   ns sensors.tcl SEED UNTIL SIZE INTERVAL {X Y X Y ...} {TIME SENSOR start|stop ...}
# The last node is the base station. Prints the packets it got, and the energy left in each sensor.

lassign $argv seed until size interval places switches
set ns [new Simulator]
$defaultRNG seed $seed
$ns trace-all [open /dev/null w]
set ground [new Topography]
$ground load_flatgrid 100 100
set count [expr {[llength $places] / 2}]
create-god $count
Mac/802_11 set RTSThreshold_ 3000
$ns node-config -adhocRouting DumbAgent -llType LL -macType Mac/802_11 \
    -ifqType Queue/DropTail/PriQueue -ifqLen 50 -antType Antenna/OmniAntenna \
    -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \
    -channel [new Channel/WirelessChannel] -topoInstance $ground \
    -agentTrace OFF -routerTrace OFF -macTrace OFF -movementTrace OFF \
    -energyModel EnergyModel -initialEnergy 100 -txPower 0.660 -rxPower 0.395 -idlePower 0

foreach {x y} $places {
    if {[incr made] == $count} { $ns node-config -initialEnergy 1e9 }
    lappend nodes [set node [$ns node]]
    $node random-motion 0
    $node set X_ $x
    $node set Y_ $y
    $node set Z_ 0
}
set sink [new Agent/LossMonitor]
$ns attach-agent $node $sink
set sensors [lrange $nodes 0 end-1]
foreach sensor $sensors {
    $ns attach-agent $sensor [set udp [new Agent/UDP]]
    $ns connect $udp $sink
    lappend sources [set cbr [new Application/Traffic/CBR]]
    $cbr set packetSize_ $size
    $cbr set interval_ $interval
    $cbr attach-agent $udp
}
foreach {time sensor switch} $switches { $ns at $time "[lindex $sources $sensor] $switch" }

proc finish {} {
    set left [join [lmap sensor $::sensors { $sensor energy }] ,]
    puts "\n{\"delivered\": [$::sink set npkts_], \"left_j\": \[$left\]}"
    exit
}
$ns at $until finish
$ns run

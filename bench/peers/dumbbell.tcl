# ns dumbbell.tcl FLOWS SECONDS
# The dumbbell of bench/tcp.py, with ns-2's SACK TCP and delayed acknowledgements.
lassign $argv flows seconds
set ns [new Simulator]
Agent/TCP set packetSize_ 1460
Agent/TCP set window_ 700
Agent/TCP set windowInitOption_ 1
Agent/TCP set windowInit_ 10
Agent/TCP set minrto_ 1
Agent/TCPSink/Sack1/DelAck set interval_ 200ms

set left [$ns node]
set right [$ns node]
$ns duplex-link $left $right 10Mb 20ms DropTail
$ns queue-limit $left $right 101

for {set flow 0} {$flow < $flows} {incr flow} {
    set source [$ns node]
    set target [$ns node]
    $ns duplex-link $source $left 100Mb 1ms DropTail
    $ns duplex-link $right $target 100Mb 1ms DropTail
    set senders($flow) [$ns create-connection TCP/Sack1 $source TCPSink/Sack1/DelAck $target $flow]
    $ns at [expr {$flow / 10.0}] "[$senders($flow) attach-app FTP] start"
}

proc finish {} {
    global senders seconds
    set segments 0
    foreach flow [array names senders] { incr segments [$senders($flow) set ack_] }
    puts "{\"goodput_bps\": [expr {8.0 * 1460 * $segments / $seconds}]}"
    exit 0
}
$ns at $seconds finish
$ns run

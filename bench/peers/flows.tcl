# ns flows.tcl QUEUE_LIMIT {A B BANDWIDTH DELAY}... -- {FROM TO INTERVAL START STOP}...
# Constant-bit-rate flows of 552-byte packets over static routes. Prints the trace.
set ns [new Simulator]
$ns trace-all stdout
set parting [lsearch $argv --]

proc node {name} {
    global ns nodes
    if {![info exists nodes($name)]} { set nodes($name) [$ns node] }
    return $nodes($name)
}

foreach link [lrange $argv 1 [expr {$parting - 1}]] {
    lassign $link a b bandwidth delay
    $ns duplex-link [node $a] [node $b] $bandwidth $delay DropTail
    $ns queue-limit [node $a] [node $b] [lindex $argv 0]
    $ns queue-limit [node $b] [node $a] [lindex $argv 0]
}

foreach flow [lrange $argv [expr {$parting + 1}] end] {
    lassign $flow from to interval start stop
    set sender [new Agent/UDP]
    set receiver [new Agent/Null]
    $ns attach-agent [node $from] $sender
    $ns attach-agent [node $to] $receiver
    $ns connect $sender $receiver
    set traffic [new Application/Traffic/CBR]
    $traffic set packetSize_ 552
    $traffic set interval_ $interval
    $traffic attach-agent $sender
    $ns at $start "$traffic start"
    $ns at $stop "$traffic stop"
}

$ns at 10 "$ns flush-trace; exit 0"
$ns run

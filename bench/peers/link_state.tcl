# ns link_state.tcl EDGES COUNT
# Runs ns-2's link-state protocol for a second, and adds up the costs in all of its tables.
lassign $argv file count
set ns [new Simulator]
for {set i 0} {$i < $count} {incr i} { set node($i) [$ns node] }
foreach {a b} [read [open $file]] { $ns duplex-link $node($a) $node($b) 10Mb 1ms DropTail }
$ns rtproto LS

proc finish {} {
    global node count
    set total 0
    for {set i 0} {$i < $count} {incr i} {
        set table [$node($i) rtObject?]
        for {set j 0} {$j < $count} {incr j} {
            if {$i != $j} { incr total [$table metric? $node($j)] }
        }
    }
    puts "{\"total_cost\": $total}"
    exit 0
}

$ns at 1 finish
$ns run

# ns-2's side of the bridge. Each line of input is a command and its numbers, and is never evaluated.

set ns [new Simulator]
set count 0
set news {}
Agent/UDP set packetSize_ 65535

proc answer {words} {
    puts "\n@torpor [join $words]"
    flush stdout
}

Agent/UDP instproc process_data {size serial} {
    lappend ::news delivered $serial
    $::ns halt
}

proc add_node {} {
    set ::node($::count) [$::ns node]
    set ::udp($::count) [new Agent/UDP]
    $::ns attach-agent $::node($::count) $::udp($::count)
    incr ::count
    return $::node([expr {$::count - 1}])
}

proc do_seed {seed} { $::defaultRNG seed $seed }

proc do_wired {nodes} {
    while {$::count < $nodes} add_node
}

proc do_link {one other bandwidth delay queue} {
    $::ns duplex-link $::node($one) $::node($other) $bandwidth $delay DropTail
    $::ns queue-limit $::node($one) $::node($other) $queue
    $::ns queue-limit $::node($other) $::node($one) $queue
}

proc do_wireless {nodes side power antenna bandwidth} {
    Phy/WirelessPhy set Pt_ $power
    Antenna/OmniAntenna set Z_ $antenna
    Mac/802_11 set dataRate_ $bandwidth
    Mac/802_11 set basicRate_ $bandwidth
    Mac/802_11 set RTSThreshold_ 100000
    $::ns trace-all [open /dev/null w]
    set ::ground [new Topography]
    $::ground load_flatgrid $side $side $side
    create-god $nodes
}

proc do_draws {sending receiving queue} {
    $::ns node-config -adhocRouting DumbAgent -llType LL -macType Mac/802_11 \
        -ifqType Queue/DropTail/PriQueue -ifqLen $queue -antType Antenna/OmniAntenna \
        -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \
        -channel [new Channel/WirelessChannel] -topoInstance $::ground \
        -agentTrace OFF -routerTrace OFF -macTrace OFF -movementTrace OFF \
        -energyModel EnergyModel -txPower $sending -rxPower $receiving -idlePower 0
}

proc do_radio {x y joules} {
    set ::battery($::count) $joules
    $::ns node-config -initialEnergy $joules
    set node [add_node]
    $node random-motion 0
    $node set X_ $x
    $node set Y_ $y
    $node set Z_ 0
}

proc do_start {} {
    $::ns at 0 "$::ns halt"
    $::ns run
    answer started
}

proc do_send {serial source target size} {
    if {[info exists ::off($source)]} return
    if {[info exists ::battery($source)] && [$::node($source) energy] <= 0} {
        lappend ::news exhausted $source
        return
    }
    $::ns connect $::udp($source) $::udp($target)
    $::udp($source) send $size $serial
}

# A node with no energy neither sends nor hears.
proc do_off {node} {
    set ::off($node) [spent $node]
    if {[info exists ::battery($node)]} {
        $::node($node) setenergy 0
    } else {
        $::udp($node) proc process_data {size serial} {}
    }
}

proc spent {node} {
    if {[info exists ::off($node)]} { return $::off($node) }
    if {![info exists ::battery($node)]} { return 0 }
    expr {$::battery($node) - [$::node($node) energy]}
}

proc do_spent {node} { answer [spent $node] }

# Runs to a time, or with -1 until nothing is left to do. Any news stops it sooner.
proc do_advance {until} {
    set scheduler [$::ns set scheduler_]
    if {$::news eq ""} {
        if {$until >= 0} {
            set stop [$scheduler at [expr {max($until, [$::ns now])}] "$::ns halt"]
        }
        $scheduler resume
        if {$until >= 0 && $::news ne ""} { $scheduler cancel $stop }
    }
    answer [list [expr {$::news eq "" ? "reached" : "stopped"}] [$::ns now] {*}$::news]
    set ::news {}
}

while {[gets stdin line] >= 0} {
    set words [split $line]
    do_[lindex $words 0] {*}[lrange $words 1 end]
}

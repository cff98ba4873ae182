"""Where samples go. To add one: a module with a `Sink`, and a row here."""

SINKS = {
    "udp": "edgeclean.sinks.udp:UdpSink",
    "osc": "edgeclean.sinks.osc:OscSink",
    "serial": "edgeclean.sinks.serial:SerialSink",
    "pty": "edgeclean.sinks.pty:PtySink",
    "lsl": "edgeclean.sinks.lsl:LslSink",
    "file": "edgeclean.sinks.file:FileSink",
}

"""Where samples go. To add one: a module with a `Sink`, and a row here."""

from edgeclean.endpoints import open_endpoint
from edgeclean.sinks.base import Sink
from edgeclean.stream import StreamInfo

SINKS = {
    "udp": "edgeclean.sinks.udp:UdpSink",
    "serial": "edgeclean.sinks.serial:SerialSink",
    "pty": "edgeclean.sinks.pty:PtySink",
    "lsl": "edgeclean.sinks.lsl:LslSink",
    "file": "edgeclean.sinks.file:FileSink",
}


def open_sink(name: str, info: StreamInfo) -> Sink:
    sink: Sink = open_endpoint("output", SINKS, name, info)
    return sink

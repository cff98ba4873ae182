"""Where markers come from. To add a kind: a module with a `MarkerInput`, and a row here."""

MARKER_INPUTS = {
    "udp": "edgeclean.markers.udp:UdpMarkers",
    "osc": "edgeclean.markers.osc:OscMarkers",
    "lsl": "edgeclean.markers.lsl:LslMarkers",
}

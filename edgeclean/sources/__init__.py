"""Where samples come from. To add one: a module with a `Source`, and a row here."""

from edgeclean.clock import Clock
from edgeclean.endpoints import open_endpoint
from edgeclean.sources.base import Source

SOURCES = {
    "demo": "edgeclean.sources.demo:DemoSource",
    "cyton": "edgeclean.sources.cyton:CytonSource",
    "file": "edgeclean.sources.file:FileSource",
    "lines": "edgeclean.sources.lines:LinesSource",
    "chords": "edgeclean.sources.chords:ChordsSource",
    "thinkgear": "edgeclean.sources.thinkgear:ThinkGearSource",
    "brainflow": "edgeclean.sources.brainflow:BrainFlowSource",
    "lsl": "edgeclean.sources.lsl:LslSource",
}


def open_source(name: str, clock: Clock) -> Source:
    source: Source = open_endpoint("source", SOURCES, name, clock)
    return source

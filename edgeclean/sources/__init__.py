"""Where samples come from. To add one: a module with a `Source`, and a row here."""

SOURCES = {
    "demo": "edgeclean.sources.demo:DemoSource",
    "cyton": "edgeclean.sources.cyton:CytonSource",
    "ganglion": "edgeclean.sources.ganglion:GanglionSource",
    "muse": "edgeclean.sources.muse:MuseSource",
    "file": "edgeclean.sources.file:FileSource",
    "lines": "edgeclean.sources.lines:LinesSource",
    "chords": "edgeclean.sources.chords:ChordsSource",
    "thinkgear": "edgeclean.sources.thinkgear:ThinkGearSource",
    "brainflow": "edgeclean.sources.brainflow:BrainFlowSource",
    "lsl": "edgeclean.sources.lsl:LslSource",
}

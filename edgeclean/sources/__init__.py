"""Where samples come from. To add one: a module with a `Source`, and a row here."""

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

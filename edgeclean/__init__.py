"""Removes blinks and eye movements from EEG, live or from a file."""

from edgeclean.cleaner import Cleaner, Result, clean
from edgeclean.core.provenance import VERSION
from edgeclean.core.zones import Event, Zone
from edgeclean.protocols.frames import Frame, FrameDecoder
from edgeclean.recordings import Recording, read

__version__ = VERSION
__all__ = [
    "Cleaner",
    "Event",
    "Frame",
    "FrameDecoder",
    "Recording",
    "Result",
    "Zone",
    "clean",
    "read",
]

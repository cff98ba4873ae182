"""`run --check`: all that can be known on this machine without reaching a device or a network."""

from contextlib import closing
from pathlib import Path

from edgeclean.core import montage
from edgeclean.core.stream import StreamInfo
from edgeclean.gateway.config import Settings
from edgeclean.gateway.outputs import OutputPlan
from edgeclean.recordings.files import check_writable
from edgeclean.system.clock import Clock

USUAL_RATE_HZ, USUAL_CHANNELS = 250, 8


def check(settings: Settings) -> None:
    """Passes if any stream that the source may give would do."""
    endpoint, plans = settings.check()
    if settings.wearer:
        check_writable(Path(settings.wearer), overwrite=True, how_to_overwrite="")
    settings = settings.handing_eeg_to(endpoint)
    with closing(endpoint.open(Clock())) as source:
        streams = source.possible_streams()
    for plan in plans:
        plan.endpoint.factory.check_here(plan.endpoint.target, **plan.endpoint.options)
    if not (streams or settings.options.get("maps") or settings.eeg):  # those need the channels
        names = settings.channels or montage.numbered(USUAL_CHANNELS)
        settings.make_cleaner(StreamInfo(USUAL_RATE_HZ, names))
    faults = []
    for stream in streams:
        try:
            return _check_with(stream, settings, plans)
        except ValueError as fault:
            faults.append(fault)
    if faults:
        raise faults[0]


def _check_with(stream: StreamInfo, settings: Settings, plans: list[OutputPlan]) -> None:
    info = settings.name_channels(stream)
    settings.make_cleaner(info)
    settings.make_filter(info)
    for plan in plans:
        if plan.endpoint.kind == "file":  # which creates nothing before its first sample
            plan.endpoint.open(info).close()

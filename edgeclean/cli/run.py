"""edgeclean run"""

import argparse
import logging
from contextlib import ExitStack
from dataclasses import astuple
from pathlib import Path

from edgeclean.cli import common, console
from edgeclean.cli.tally import describe, summarise
from edgeclean.core.stream import Block
from edgeclean.gateway import config, preflight
from edgeclean.gateway.health import Health
from edgeclean.gateway.loop import open_gateway
from edgeclean.gateway.service import Service, StoppedWhileStarting
from edgeclean.sources import SOURCES
from edgeclean.system.addresses import DEFAULT_PORT, LOOPBACK, monitor_address
from edgeclean.system.clock import Clock

log = logging.getLogger(__name__)

EXAMPLES = """examples:
  edgeclean run cyton --to udp://127.0.0.1:12345
  edgeclean run cyton --to pty:/tmp/cyton --to 'file:raw.csv?signal=raw'
  edgeclean run --config gateway.toml"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument(
        "source", nargs="?", metavar="SOURCE", help=f"KIND[:TARGET], from {', '.join(SOURCES)}"
    )
    parser.add_argument(
        "--to",
        action="append",
        dest="outputs",
        metavar="SINK",
        help="udp://HOST:PORT, osc://HOST:PORT, serial:PORT, pty:LINK, lsl:NAME or file:PATH; "
        "may be repeated. With none, what is removed is listed",
    )
    parser.add_argument(
        "--markers",
        action="append",
        metavar="INPUT",
        help="take markers from udp://ADDRESS:PORT, osc://ADDRESS:PORT or lsl:NAME; repeatable",
    )
    parser.add_argument(
        "--seconds", type=common.positive, metavar="N", help="stop after this much signal"
    )
    parser.add_argument(
        "--block",
        type=common.positive,
        metavar="S",
        help="seconds sent at a time (0.04): less for latency, more for battery",
    )
    parser.add_argument(
        "--monitor",
        nargs="?",
        const=True,
        metavar="ADDRESS:PORT",
        help=f"serve a page of live traces and health ({LOOPBACK}:{DEFAULT_PORT}); "
        f"0.0.0.0:{DEFAULT_PORT} shows it to the whole network",
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="TOML; flags override it")
    parser.add_argument(
        "--check", action="store_true", help="check the settings, and reach no device"
    )
    # For the installer, which runs before the service has its folders and its devices.
    parser.add_argument("--check-anywhere", action="store_true", help=argparse.SUPPRESS)
    common.add_eeg_argument(parser)
    common.add_cleaning_arguments(parser)


def execute(arguments: argparse.Namespace) -> int:
    settings = config.load(arguments.config) if arguments.config else config.Settings()
    settings = common.with_flags(settings, arguments)
    if arguments.check or arguments.check_anywhere:
        (preflight.check if arguments.check else config.Settings.check)(settings)
        print("the settings are valid")
        return 0
    service = Service(Clock(), _show_health if console.is_terminal() else None)
    with common.stopping_on_signals(service.stop):
        try:
            health = _run(settings, service)
        except StoppedWhileStarting:
            return 0
        finally:
            console.show_status("")
    print(summarise(health.seconds, health.samples, health.corrected_samples, health.zones))
    _report_losses(health)
    return int(not service.stopping and any(output.problem for output in health.outputs))


def _run(settings: config.Settings, service: Service) -> Health:
    with ExitStack() as opened:
        view = None
        if address := monitor_address(settings.monitor):
            from edgeclean.monitor.server import serving  # only now, for a quick start

            settings.check()  # so that no page is announced for a run that is refused
            server = opened.enter_context(serving(*address))
            log.info("the monitor is at %s", server.url)
            view = server.view
        gateway = opened.enter_context(open_gateway(settings, service))
        if view:
            view.watch(gateway)
        if not settings.outputs:
            gateway.observers.append(_list_zones)
        log.info(
            "%d channels at %g Hz, method %s, delay %.3g s",
            *(len(gateway.info.channels), gateway.info.rate_hz, settings.method, gateway.delay_s),
        )
        gateway.run(settings.seconds)
    return gateway.health()


def _show_health(health: Health) -> None:
    console.show_status(health.line())


def _list_zones(raw: Block, cleaned: Block) -> None:
    for zone in cleaned.zones:
        console.show_status("")
        print(describe(zone), flush=True)


def _report_losses(health: Health) -> None:
    if health.bridged_samples or health.missed_samples:
        log.warning(
            "the source lost %d samples that were filled in, and %d that were not",
            *(health.bridged_samples, health.missed_samples),
        )
    if markers := health.markers:
        log.info("markers: %d placed, %d of them late; %d refused", *astuple(markers))
    for output in health.outputs:
        if output.dropped_samples:
            log.warning("%s dropped %d samples", output.name, output.dropped_samples)

"""What viewers are told about a gateway."""

import shutil
import threading
import uuid
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from edgeclean.gateway.health import Health
from edgeclean.gateway.loop import Gateway
from edgeclean.monitor.scope import Scope

STATUS_VERSION = 1


class View:
    """Shows a gateway that is waiting for its source, until it is given one to watch."""

    def __init__(self) -> None:
        self._watched: tuple[Gateway, Scope] | None = None
        self._run = uuid.uuid4().hex
        self._one_viewer = threading.Lock()

    def watch(self, gateway: Gateway) -> None:
        scope = Scope(gateway.info)
        gateway.observers.append(scope.observe)
        gateway.find_events()
        self._watched = gateway, scope

    def status(self) -> dict[str, Any]:
        """Public: a key may be added, but none may change."""
        if not self._watched:
            return _status(Health())
        gateway, scope = self._watched
        health, names = gateway.health(), gateway.info.channels
        with self._one_viewer:
            states = [None] * len(names) if health.state == "waiting" else scope.channel_states()
        return _status(health) | {
            "source": gateway.source_name,
            "blinks_per_minute": scope.blinks_per_minute(health.seconds),
            "rate_hz": gateway.info.rate_hz,
            "delay_s": gateway.delay_s,
            "provenance": gateway.info.provenance.as_json(),
            "zones_per_minute": scope.zones_per_minute(health.seconds),
            "channels": [{"name": n, "state": s} for n, s in zip(names, states, strict=True)],
        }

    def update(self, from_point: int) -> dict[str, Any]:
        """Private to the page, which starts afresh when `run` changes."""
        watched, traces = self._watched, None
        if watched:
            with self._one_viewer:
                traces = watched[1].traces(from_point)
        return {"run": self._run, "status": self.status(), "traces": traces}


def _recording(path: Path) -> dict[str, Any]:
    sizes: dict[str, int | None] = {"bytes": None, "free_bytes": None}
    with suppress(OSError):  # the disk may be gone, and the file not yet begun
        sizes["free_bytes"] = shutil.disk_usage(path.parent).free
        sizes["bytes"] = path.stat().st_size
    return {"path": str(path), **sizes}


def _status(health: Health) -> dict[str, Any]:
    return {
        "version": STATUS_VERSION,
        "state": health.state,
        "source": None,
        "blinks_per_minute": 0,
        "markers": asdict(health.markers) if health.markers else None,
        "recordings": [_recording(o.recording) for o in health.outputs if o.recording],
        "rate_hz": None,
        "delay_s": None,
        "provenance": None,
        "load": round(health.load, 4),
        "samples": health.samples + health.missed_samples,
        "lost_samples": health.bridged_samples + health.missed_samples,
        "zones_per_minute": {},
        "channels": [],
        "outputs": [
            {"name": o.name, "dropped_samples": o.dropped_samples, "problem": o.problem}
            for o in health.outputs
        ],
    }

"""`brainflow:BOARD`: any EEG board that BrainFlow drives, such as a Ganglion or a Muse."""

import contextlib
import difflib
import importlib.resources
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from edgeclean.core import extras, montage
from edgeclean.core.arrays import Floats
from edgeclean.core.stream import ACCELERATION, MARKER, StreamInfo
from edgeclean.protocols.rows import Rows
from edgeclean.sources.live import LiveSource
from edgeclean.system.clock import Clock

POLL_S = 0.05
BUFFER_S = 60
AUXILIARY_PRESET, KEPT_READINGS = 1, 256
# Other boards number their packets in ways of their own, so only the clock finds their gaps.
BOARDS_THAT_COUNT_TO_256 = ("synthetic", "cyton")


def load_brainflow() -> Any:
    """BrainFlow's board_shim module, with its native library loaded and its own log off."""
    shim = extras.require("brainflow.board_shim", "brainflow")
    # Before Python 3.12 it looks for that library with pkg_resources, which setuptools has dropped.
    shim.files = lambda _: importlib.resources.files("brainflow")
    try:
        shim.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise extras.broken("brainflow", "brainflow", error) from error
    return shim


class _Motion:
    """Acceleration that comes in a preset of its own, as a Muse's does, held between readings."""

    def __init__(self, description: dict[str, Any]) -> None:
        self._rows = [description["timestamp_channel"], *description["accel_channels"]]
        self._readings: Floats = np.zeros((4, 1))

    @classmethod
    def of(cls, shim: Any, board_id: int) -> "_Motion | None":
        if AUXILIARY_PRESET not in shim.BoardShim.get_board_presets(board_id):
            return None
        description = shim.BoardShim.get_board_descr(board_id, AUXILIARY_PRESET)
        return cls(description) if len(description.get("accel_channels", ())) == 3 else None

    def add(self, table: Floats) -> None:
        self._readings = np.hstack([self._readings[:, -KEPT_READINGS:], table[self._rows]])

    def at(self, times_s: Floats) -> Floats:
        latest = np.searchsorted(self._readings[0], times_s, "right") - 1
        return self._readings[1:, np.maximum(latest, 0)]


class BrainFlowSource(LiveSource):
    def __init__(
        self,
        target: str,
        clock: Clock,
        *,
        serial_port: str = "",
        mac_address: str = "",
        serial_number: str = "",
        ip_address: str = "",
        ip_port: int = 0,
        other_info: str = "",
        wait: bool = False,
    ) -> None:
        self._shim = shim = load_brainflow()
        name, board_id = _look_up(shim, target)
        self._stream_info, self._eeg_rows, self._aux_rows, self._counter_row = _layout(
            name, description := shim.BoardShim.get_board_descr(board_id)
        )
        self._time_row = description["timestamp_channel"]
        self._motion = None if "accel_channels" in description else _Motion.of(shim, board_id)
        if self._motion:
            self._stream_info = replace(self._stream_info, aux=(*ACCELERATION, MARKER))
        self.counter_wrap = 256 if name in BOARDS_THAT_COUNT_TO_256 else None
        parameters = shim.BrainFlowInputParams()
        parameters.serial_port, parameters.mac_address = serial_port, mac_address
        parameters.ip_address, parameters.ip_port = ip_address, ip_port
        parameters.serial_number, parameters.other_info = serial_number, other_info
        self._board = shim.BoardShim(board_id, parameters)
        # Finding and releasing a board blocks for seconds, so a thread does both, in turn.
        self._worker = ThreadPoolExecutor(1)
        super().__init__(f"BrainFlow's {name} board", clock, wait, unit=1)

    def connect(self) -> Generator[float, None, StreamInfo]:
        started = self._worker.submit(self._start)
        while not started.done():
            yield POLL_S
        try:
            started.result()
        except self._shim.BrainFlowError as error:
            raise self._explain(error) from error
        return self._stream_info

    def receive(self) -> tuple[Rows, float] | None:
        try:
            table = self._board.get_board_data()
            if self._motion:
                self._motion.add(self._board.get_board_data(preset=AUXILIARY_PRESET))
        except self._shim.BrainFlowError as error:
            raise TimeoutError(self.explain_silence()) from error
        if not table.shape[1]:
            return None
        counters = table[self._counter_row].astype(int).tolist() if self.counter_wrap else None
        aux = table[self._aux_rows]
        if self._motion:
            aux = np.vstack([self._motion.at(table[self._time_row]), aux])
        return Rows(table[self._eeg_rows], aux, counters), self._clock.now_s()

    def disconnect(self) -> None:
        with contextlib.suppress(RuntimeError):  # already closed
            self._worker.submit(self._release)

    def close(self) -> None:
        self.disconnect()
        self._worker.shutdown()

    def _start(self) -> None:
        self._board.prepare_session()
        self._board.start_stream(round(BUFFER_S * self._stream_info.rate_hz))

    def _release(self) -> None:
        with contextlib.suppress(self._shim.BrainFlowError):  # it was never prepared, or is gone
            self._board.release_session()

    def _explain(self, error: Any) -> Exception:
        code = self._shim.BrainFlowExitCodes(error.exit_code).name
        if code == "INVALID_ARGUMENTS_ERROR":
            return ValueError(
                f"{self._name} lacks an option or refuses one; give those that BrainFlow's "
                "Supported Boards page lists for it, as in ?serial_port=/dev/ttyACM0"
            )
        if code in ("UNABLE_TO_OPEN_PORT_ERROR", "PORT_ALREADY_OPEN_ERROR"):
            return OSError(f"{self._name} cannot open its port; check its name and permissions")
        return TimeoutError(f"{self._name} does not answer ({code}); check that it is switched on")


def _look_up(shim: Any, target: str) -> tuple[str, int]:
    """By name, in any spelling, or by number."""
    ids = {
        board.name.lower().replace("_board", ""): int(board)
        for board in shim.BoardIds
        if board >= shim.BoardIds.SYNTHETIC_BOARD  # those below replay other boards
    }
    wanted = target.lower().replace("-", "_").replace("_board", "")
    for name, board_id in ids.items():
        if wanted in (name, str(board_id)):
            return name, board_id
    near = difflib.get_close_matches(wanted, ids) or ["ganglion", "muse_2", "synthetic"]
    raise ValueError(f"BrainFlow has no board {target!r}; name one such as {', '.join(near)}")


def _layout(name: str, description: dict[str, Any]) -> tuple[StreamInfo, list[int], list[int], int]:
    """The stream, and which of BrainFlow's rows hold its EEG, its aux and its counter."""
    if not (eeg_rows := description.get("eeg_channels")):
        raise ValueError(f"BrainFlow's {name} board has no EEG channels; choose one that has")
    names = tuple(description.get("eeg_names", "").split(","))
    if len(names) != len(eeg_rows) or not all(names):
        names = montage.numbered(len(eeg_rows))
    aux = dict(zip(ACCELERATION, description.get("accel_channels", []), strict=False))
    aux[MARKER] = description["marker_channel"]
    info = StreamInfo(description["sampling_rate"], names, tuple(aux))
    return info, eeg_rows, list(aux.values()), description["package_num_channel"]

import errno
import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from datetime import datetime
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from examples import COUNT_UV, eeg
from helpers import CYTON, split_randomly

import edgeclean
from edgeclean.core.stream import ACCELERATION, CLOCK_SET, Annotation, Block, Flag, StreamInfo
from edgeclean.core.zones import Zone
from edgeclean.recordings import open_recording
from edgeclean.sinks.file import FileSink

INFO = StreamInfo(250, CYTON, (*ACCELERATION, "marker"))
START_S = 1_800_000_000.25
SAMPLES = np.rint(eeg(8, 10_000) / COUNT_UV) * COUNT_UV
each_format = pytest.mark.parametrize("suffix", [".bdf", ".csv", ".txt"])


def block(start, stop, zones=(), rate=250):
    numbers = np.arange(start, stop)
    aux = np.vstack([np.full((3, len(numbers)), 0.420125), numbers % 100 == 7])
    flags = np.zeros(len(numbers), np.uint8)
    return Block(
        start, SAMPLES[:, start:stop].copy(), aux, START_S + numbers / rate, flags, [*zones]
    )


def record(path, *blocks, info=INFO, **options):
    with closing(FileSink(str(path), info, **options)) as sink:
        for each in blocks:
            sink.write(each)
    return path


def assert_holds(path, start, stop):
    found = edgeclean.read(path).samples
    assert found.shape == (8, stop - start)
    assert np.abs(found - SAMPLES[:, start:stop]).max() < 1e-4


def annotations(path):
    notes = mne.io.read_raw(path, verbose="warning").annotations
    found = [(n["description"], round(n["onset"], 3), round(n["duration"], 3)) for n in notes]
    return [note for note in found if note[0] != "1"]  # the markers


@each_format
@pytest.mark.parametrize(("step_s", "cut"), [(86400, 500), (-3600, 490)])
def test_a_step_of_the_clock_begins_a_part_with_the_new_time(tmp_path, suffix, step_s, cut):
    whole = block(0, 1000)
    whole.times_s[500:] += step_s
    whole.annotations = [Annotation(500, 0, f"{CLOCK_SET}{step_s:+.3f} s")]
    first = record(tmp_path / f"eeg{suffix}", whole.part(0, cut), whole.part(cut, 1000))
    for path, start in (first, 0), (first.with_stem("eeg_002"), 500):
        assert_holds(path, start, start + 500)
        assert open_recording(path).start_unix_s == pytest.approx(whole.times_s[start], abs=0.01)
    if suffix == ".bdf":
        assert annotations(path) == [(whole.annotations[0].text, 0, 0)]


def test_mne_finds_the_markers_of_a_bdf(tmp_path):
    data = block(0, 250)
    data.aux[3, 107] = 2.5
    raw = mne.io.read_raw(record(tmp_path / "eeg.bdf", data), verbose="warning")
    events, codes = mne.events_from_annotations(raw, verbose=False)
    assert (events[:, ::2].tolist(), codes) == ([[7, 1], [107, 2], [207, 1]], {"1": 1, "2.5": 2})


@each_format
def test_what_is_written_reads_back_to_the_cytons_last_count(tmp_path, suffix):
    names = ("=1+1", "EEG Fp2-A1", "left, ear", 'a"b', *CYTON[4:])
    blocks = (block(part.start, min(part.stop, 1111)) for part in split_randomly(1111, 0))
    path = record(tmp_path / f"eeg{suffix}", *blocks, info=StreamInfo(250, names, INFO.aux))
    assert_holds(path, 0, 1111)
    reader = open_recording(path)
    assert (reader.info.rate_hz, reader.info.channels) == (250, names)
    aux = np.hstack([chunk.aux for chunk in reader.chunks()])
    assert np.allclose(aux[[reader.info.aux.index(n) for n in INFO.aux]], block(0, 1111).aux)


def test_mne_opens_the_bdf_with_its_zones_and_faults(tmp_path):
    second = block(500, 1100, [Zone(1.9, 2.3, "blink", 100), Zone(4.1, 4.4, "horizontal", 50)])
    second.flags[10:20], second.flags[300:350] = Flag.BRIDGED, Flag.UNCLEANED
    second.samples[3, 100] = np.nan
    path = record(tmp_path / "eeg.bdf", block(0, 500), second)
    raw = mne.io.read_raw(path, verbose="warning")
    assert np.abs(1e6 * raw.get_data(CYTON, stop=600) - SAMPLES[:, :600]).max() < 1e-6
    assert open_recording(path).start_unix_s == START_S
    assert annotations(path) == [
        ("blink", 1.9, 0.4),
        ("BAD_lost", 2.04, 0.04),
        ("BAD_lost", 2.4, 0.004),
        ("uncleaned", 3.2, 0.2),
        ("horizontal", 4.1, 0.3),
        ("BAD_padding", 4.4, 0.6),
    ]


def test_names_that_bdf_cannot_spell_stay_channels(tmp_path):
    info = StreamInfo(250, ("\u989d", "Stirn-Nähe", *CYTON[2:]), INFO.aux)
    path = record(tmp_path / "eeg.bdf", block(0, 250), info=info)
    assert edgeclean.read(path).channels == ["ch1", "Stirn-Nahe", *CYTON[2:]]


def test_a_crowd_of_zones_is_kept_whole(tmp_path):
    zones = [Zone(n / 100, (n + 1) / 100, "ocular", 1) for n in range(100)]
    path = record(tmp_path / "eeg.bdf", block(0, 260, zones))
    assert [text for text, *_ in annotations(path)] == ["ocular"] * 100 + ["BAD_padding"]
    assert_holds(path, 0, 260)


@pytest.mark.parametrize("suffix", [".bdf", ".csv"])
def test_a_rate_that_is_not_whole_reads_back(tmp_path, suffix):
    info = StreamInfo(173.61, CYTON, INFO.aux)
    path = record(tmp_path / f"eeg{suffix}", block(0, 900, rate=173.61), info=info)
    assert edgeclean.read(path).rate == pytest.approx(173.61, rel=1e-6)


def test_clipping_is_reported_and_range_cures_it(tmp_path, caplog):
    large = block(0, 250)
    large.samples[0] = 400_000
    assert edgeclean.read(record(tmp_path / "a.bdf", large)).samples[0, 0] == pytest.approx(187_500)
    assert "clips Fp1" in caplog.text
    wide = record(tmp_path / "b.bdf", large, range=562_500)
    assert edgeclean.read(wide).samples[0, 0] == pytest.approx(400_000, abs=0.04)


@pytest.mark.parametrize(("count", "width"), [(4, 16), (8, 25), (16, 33)])
def test_gui_text_is_as_the_guis_player_needs_it(tmp_path, count, width):
    samples = eeg(count, 5)
    samples[0, 0] = np.nan
    data = Block(0, samples, np.empty((0, 5)), START_S + np.arange(5), np.zeros(5, np.uint8))
    info = StreamInfo(200, tuple(f"E{n}" for n in range(count)))
    lines = record(tmp_path / "eeg.txt", data, info=info).read_text().splitlines()
    assert (lines[0], lines[2]) == ("%OpenBCI Raw EXG Data", "%Sample Rate = 200 Hz")
    assert lines[3].startswith("%Board = OpenBCI_GUI$Board")
    names, *rows = (line.split(", ") for line in lines if line[0] != "%")
    assert {len(row) for row in [names, *rows]} == {width}
    assert (rows[0][1], float(rows[0][-3])) == ("NaN", START_S)


@each_format
def test_a_short_gap_is_filled_and_a_long_one_begins_a_part(tmp_path, suffix):
    zone = Zone(36.5, 36.75, "blink", 90)
    path = record(
        tmp_path / f"eeg{suffix}", block(0, 300), block(400, 750), block(9000, 9500, [zone])
    )
    found = edgeclean.read(path).samples
    assert np.abs(found[:, 400:] - SAMPLES[:, 400:750]).max() < 1e-4
    assert np.all(found[:, 300:400] == found[:, 299:300])
    assert_holds(later := path.with_stem("eeg_002"), 9000, 9500)
    if suffix == ".bdf":
        assert annotations(path) == [("BAD_lost", 1.2, 0.4)]
        assert annotations(later) == [("blink", 0.5, 0.25)]
        assert open_recording(later).start_unix_s == START_S + 36


@each_format
def test_rotation_loses_nothing_and_overwrites_nothing(tmp_path, suffix):
    (taken := tmp_path / f"eeg_002{suffix}").write_text("precious")
    path = record(tmp_path / f"eeg{suffix}", block(0, 130), block(130, 1100), rotate=2)
    assert taken.read_text() == "precious"
    for stem, start, stop in (("eeg", 0, 500), ("eeg_003", 500, 1000), ("eeg_004", 1000, 1100)):
        assert_holds(path.with_stem(stem), start, stop)


def test_overwriting_must_be_asked_for_and_waits_for_samples(tmp_path):
    path = record(tmp_path / "eeg.csv", block(0, 100))
    with pytest.raises(FileExistsError, match="overwrite=yes"):
        record(path)
    assert_holds(record(path, overwrite=True), 0, 100)
    assert_holds(record(path, block(200, 250), overwrite=True), 200, 250)


def test_the_time_in_a_name_tells_parts_apart(tmp_path):
    record(tmp_path / "eeg-{time}.bdf", block(0, 750), rotate=2)
    names = [f"eeg-{datetime.fromtimestamp(START_S + s):%Y%m%d-%H%M%S}.bdf" for s in (0, 2)]
    assert sorted(path.name for path in tmp_path.iterdir()) == names


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("eeg.edf", {}, "file:eeg.bdf"),
        ("eeg.bdf", {"rotate": -1}, "rotate must be"),
        ("eeg.bdf", {"range": 0}, "range must be"),
        ("eeg.txt", {"info": StreamInfo(250, ("Fp1",))}, "4, 8 or 16 channels"),
    ],
)
def test_bad_settings_are_refused_before_any_sample(tmp_path, name, options, message):
    with pytest.raises(ValueError, match=message):
        record(tmp_path / name, **options)


@each_format
def test_a_full_disk_leaves_a_valid_file_and_recording_resumes(tmp_path, monkeypatch, suffix):
    free, write = [60_000], os.write

    def on_a_small_disk(descriptor, data):
        growth = max(
            0, os.lseek(descriptor, 0, os.SEEK_CUR) + len(data) - os.fstat(descriptor).st_size
        )
        if growth and not free[0]:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fitting = min(growth, free[0])
        free[0] -= fitting
        return write(descriptor, data[: len(data) - growth + fitting])

    disk = SimpleNamespace(**vars(os) | {"write": on_a_small_disk})
    monkeypatch.setattr("edgeclean.recordings.files.os", disk)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free[0]))
    path, failures = tmp_path / f"eeg{suffix}", {}
    with closing(FileSink(str(path), INFO)) as sink:
        for start in range(0, 3000, 10):
            try:
                sink.write(block(start, start + 10))
            except OSError as error:
                failures[start] = str(error)
        free[0] = 10**9
        sink.write(block(9000, 9500))
    assert "No space left on device; free some space" in failures[min(failures)]
    assert list(failures) == list(range(min(failures), 3000, 10))
    kept = edgeclean.read(path).samples.shape[1]
    assert kept >= min(failures) - 250
    assert_holds(path, 0, kept)
    assert sorted(p.stem for p in tmp_path.glob(f"*{suffix}")) == ["eeg", "eeg_002"]
    assert_holds(path.with_stem("eeg_002"), 9000, 9500)
    assert suffix != ".bdf" or annotations(path) == []


KILLED = """
import os, signal, sys
from edgeclean.system.clock import Clock
from edgeclean.sinks.file import FileSink
from edgeclean.sources.demo import DemoSource

source = DemoSource("", Clock(), speed=0)
sinks = [FileSink(sys.argv[1] + suffix, source.info) for suffix in (".bdf", ".csv", ".txt")]
for _ in range(99):
    block = source.read(10)
    for sink in sinks:
        sink.write(block)
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_kill_9_takes_less_than_a_second(tmp_path):
    path = tmp_path / "eeg"
    assert subprocess.run([sys.executable, "-c", KILLED, path]).returncode == -signal.SIGKILL
    text = edgeclean.read(path.with_suffix(".csv")).samples
    assert text.shape == edgeclean.read(path.with_suffix(".txt")).samples.shape == (8, 990)
    raw = mne.io.read_raw(path.with_suffix(".bdf"), verbose="warning")
    assert np.abs(1e6 * raw.get_data(CYTON) - text[:, :750]).max() < COUNT_UV

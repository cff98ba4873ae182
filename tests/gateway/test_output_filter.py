import json
from contextlib import closing

import numpy as np
import pytest
from helpers import open_sink, split_randomly, write_gui_text
from scipy import signal
from streams import block_of, bytes_at, datagrams_at, pty_client, stream_info, udp_receiver

import edgeclean
from edgeclean.cli import main
from edgeclean.gateway.output_filter import OutputFilter, band_pass
from edgeclean.protocols import cyton

BANDS = [(), (0.1, 40), (0.5, 45), (1, 11), (5, 50), (8, 12), (9.5, 60)]


def sine(count, rate=250, hz=10, channels=8):
    return np.tile(50 * np.sin(2 * np.pi * hz * np.arange(count) / rate), (channels, 1))


def filtered(samples, band=(), notches=(), rate=250):
    output_filter = OutputFilter(stream_info(len(samples), rate), band, notches)
    return output_filter.apply(block_of(samples)).samples


@pytest.mark.parametrize("band", BANDS[1:])
def test_the_band_pass_is_scipys(band):
    sections = (band_pass(*band, 250), signal.butter(2, band, "band", fs=250, output="sos"))
    ours, theirs = (signal.sosfreqz(each, 2000)[1] for each in sections)
    assert np.abs(ours - theirs).max() < 1e-8


@pytest.mark.parametrize("rate", [125, 200, 250, 256, 500, 512])
def test_a_10_hz_sine_keeps_its_sign_through_every_filter(rate):
    wave = sine(4 * rate, rate, channels=1)
    for band in BANDS:
        for notches in [(50,), (60,), (50, 60), ()][: 4 if band else 3]:
            out = filtered(wave + 60_000, band, notches, rate)
            assert np.corrcoef(out[0, rate:], wave[0, rate:])[0, 1] > 0, (band, notches)


@pytest.mark.parametrize(
    ("format", "decode"),
    [
        ("udp json", lambda data: np.hstack([json.loads(x)["data"] for x in data.splitlines()])),
        ("udp brainflow", lambda data: np.frombuffer(data).reshape(-1, 24).T[1:9]),
        ("udp frames", lambda data: edgeclean.FrameDecoder().feed(data)[0].samples),
        ("pty frames", lambda data: edgeclean.FrameDecoder().feed(data)[0].samples),
        ("pty lines", lambda data: np.loadtxt(data.splitlines(), delimiter=",").T),
        ("pty cyton", lambda data: cyton.Parser(False).feed(data).counts * 0.02235174),
    ],
)
def test_a_10_hz_sine_keeps_its_sign_through_every_format(tmp_path, format, decode):
    kind, format = format.split()
    with udp_receiver() as (receiver, name):
        name = name if kind == "udp" else f"pty:{tmp_path}/port"
        with closing(open_sink(f"{name}?format={format}", stream_info())) as sink:
            if kind == "udp":
                sink.write(block_of(sine(30)))
                data = b"".join(datagrams_at(receiver))
            else:
                with pty_client(tmp_path / "port") as client:
                    client.write(b"b")
                    sink.write(block_of(sine(30)))
                    data = bytes_at(client)
    assert np.abs(decode(data) - sine(30)).max() < 0.012


def test_the_flags_filter_the_cleaned_signal_only(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recorded = sine(1000) + sine(1000, hz=50) + 40_000
    write_gui_text(tmp_path / "in.txt", recorded)
    outputs = "--to file:raw.csv?signal=raw --to file:out.csv"
    command = f"run file:in.txt?speed=0 --method none --band-pass 2,45 --notch 50 {outputs}"
    assert main(command.split()) == 0
    raw, out = (np.loadtxt(f"{n}.csv", delimiter=",", skiprows=1).T[2:10] for n in ("raw", "out"))
    assert np.abs(raw - recorded).max() < 0.006
    assert np.abs(out - sine(1000))[:, 500:].max() < 3


def test_a_notch_alone_keeps_the_offset():
    assert np.abs(filtered(sine(500, hz=60) + 40_000, (), (60,))[:, 250:] - 40_000).max() < 0.01


def test_holes_harm_no_other_sample_and_blocks_do_not_matter():
    samples = sine(1000) + 40_000
    unharmed = filtered(samples, (1, 40))
    samples[0, :25] = samples[1, 300] = np.nan
    samples[2, 400], samples[3] = np.inf, np.nan
    whole = filtered(samples, (1, 40))
    assert np.array_equal(np.isfinite(whole), np.isfinite(samples))
    assert np.abs(whole - unharmed)[:3, 700:].max() < 0.1
    in_parts, block = OutputFilter(stream_info(), (1, 40), ()), block_of(samples)
    parts = [in_parts.apply(block.part(p.start, p.stop)) for p in split_randomly(1000, 0, 15)]
    np.testing.assert_array_equal(np.hstack([part.samples for part in parts]), whole)


def test_a_new_offset_after_an_outage_does_not_ring():
    output_filter = OutputFilter(stream_info(), (1, 40), (50,))
    output_filter.apply(block_of(sine(500) + 60_000))
    assert np.abs(output_filter.apply(block_of(sine(500) - 60_000, 9000)).samples).max() < 70

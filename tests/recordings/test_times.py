"""Rates, starts, events and pauses in tables, and what a conversion keeps of them."""

import csv
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from examples import eeg, gui, table
from helpers import simulate

import edgeclean
from edgeclean.cli import main
from edgeclean.recordings import open_recording
from edgeclean.recordings.blocks import blocks_of

START_S = 1_700_000_000
EEG = eeg(2, 1024)


def local(pattern):
    return lambda t: datetime.fromtimestamp(t).strftime(pattern)[:-3]


SPELLINGS = {
    "seconds": "{:.3f}".format,
    "milliseconds": lambda t: round(1000 * t),
    "microseconds": lambda t: round(1e6 * t),
    "whole seconds": int,
    "clock": local("%Y-%m-%d %H:%M:%S.%f"),
    "German": local("%d.%m.%Y %H:%M:%S.%f"),
    "American": local("%m/%d/%Y %H:%M:%S.%f"),
    "month's name": local("%d %b %Y %H:%M:%S.%f"),
    "ISO": lambda t: datetime.fromtimestamp(t, UTC).isoformat().replace("+00:00", "Z"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def save(folder):
    def save(text, name="in.csv"):
        (folder / name).write_text(text)
        return folder / name

    return save


def timed(stamp, samples=EEG, header="TimeStamp,Fp1,Fp2\n", after=None):
    return table(samples, header, lambda n: [stamp(n)], after, ",")


def clean(arguments, method="none"):
    return main(["clean", *arguments.split(), "--method", method])


def events_of(path):
    blocks = blocks_of(open_recording(path))
    return [(round(note.sample), note.text) for block in blocks for note in block.annotations]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_of_time_gives_the_rate_and_the_start(save, spelling):
    reader = open_recording(save(timed(lambda n: SPELLINGS[spelling](START_S + n / 256))))
    assert (reader.info.rate_hz, reader.start_unix_s) == (256, START_S)
    assert not events_of(reader.path)


@pytest.mark.parametrize("pattern", ["%H:%M:%S.%f", "%m/%d/%Y %H:%M:%S.%f"])
def test_a_time_without_a_sure_date_gives_the_rate_even_at_midnight(save, pattern):
    midnight_s = datetime(2024, 1, 3).timestamp()
    reader = open_recording(save(timed(lambda n: local(pattern)(midnight_s - 2 + n / 256))))
    assert (reader.info.rate_hz, reader.start_unix_s, events_of(reader.path)) == (256, None, [])


@pytest.mark.parametrize(
    "note", [f"start timestamp:{START_S}.000", "# Start: 2023-11-14T22:13:20Z"]
)
def test_a_header_cell_gives_the_rate_and_a_note_the_start(save, note):
    reader = open_recording(save(timed(lambda n: 0, header=f"{note}\nTime:128Hz,Fp1,Fp2\n")))
    assert (reader.info.rate_hz, reader.start_unix_s) == (128, START_S)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_wrong_rate_is_warned_of_or_refused(save, caplog, spelling):
    edgeclean.read(save(timed(lambda n: SPELLINGS[spelling](START_S + n / 256))), rate=250)
    assert "its own times give a rate of 256 Hz, not 250" in caplog.text
    with pytest.raises(ValueError, match=r"one row every 1 s.*record every sample"):
        edgeclean.read(save(timed(lambda n: SPELLINGS[spelling](START_S + n))), rate=256)


def test_rows_without_eeg_are_events_and_a_copy_keeps_them(save, folder):
    x, clock = simulate(12).recorded[:2], SPELLINGS["clock"]
    lines = timed(lambda n: clock(START_S + n / 250), x, "TimeStamp,Fp1,Fp2,Elements\n").split("\n")
    for row, text in ((3001, "end"), (701, '"two\nlines"'), (1, "=go"), (1, "=go")):
        lines.insert(row, f"{clock(START_S + (row - 1) / 250)},,,{text}")
    path = save("\n".join(lines))
    expected = [(0, "=go"), (0, "=go"), (700, "two\nlines"), (3000, "end")]
    assert clean("in.csv -o copy.csv", "adaptive") == clean("in.csv -o out.bdf") == 0
    assert events_of(path) == events_of(folder / "copy.csv") == expected
    expected[2] = (700, "two lines")  # or MNE would not find it
    assert events_of(folder / "out.bdf") == expected
    cleaned = edgeclean.clean(x.round(2), 250, ["Fp1", "Fp2"]).samples
    assert np.abs(edgeclean.read("copy.csv").samples - cleaned).max() < 1e-3
    assert clean("out.bdf -o out.csv") == 0
    with (folder / "out.csv").open(newline="") as file:
        texts = [row["annotation"] for row in csv.DictReader(file)]
    assert (texts[0], texts[700], texts[-1]) == ("'=go | =go", "two lines", "end")


def test_a_row_with_only_its_time_is_a_lost_sample(save):
    lines = timed(lambda n: n / 250).split("\n")
    lines[6] = "0.02,,"
    assert np.isnan(edgeclean.read(save("\n".join(lines))).samples[0]).nonzero()[0] == [5]


@pytest.mark.parametrize("start", [900, 5000])
def test_a_marker_that_was_never_named_is_kept(save, start):
    marker = lambda n: [2 * (n == start)] * (n >= start)  # noqa: E731
    save(timed(lambda n: n / 250, eeg(2, 6000), after=marker))
    assert clean("in.csv -o out.bdf") == 0
    assert [(n["onset"], n["description"]) for n in mne.read_annotations("out.bdf")] == [
        (start / 250, "2")
    ]


def test_a_column_of_labels_gives_an_event_at_each_change(save):
    label = lambda n: ["rest" if n < 500 else "task"]  # noqa: E731
    path = save(timed(lambda n: n / 250, header="time,Fp1,Fp2,state\n", after=label))
    assert events_of(path) == [(0, "rest"), (500, "task")]


@pytest.mark.parametrize("filters", ["", "--band-pass 1,40"])
@pytest.mark.parametrize("jump_s", [9, 0.5, -10])
def test_each_trial_is_a_new_stream_of_the_same_wearer(save, jump_s, filters):
    trials = [simulate(10, seed=seed).recorded[:2] + 900 * seed for seed in range(3)]
    save(timed(lambda n: f"{n / 250 + n // 2500 * jump_s:.3f}", np.hstack(trials)))
    alone = []
    for trial in trials:
        save(timed(lambda n: n / 250, trial), "trial.csv")
        assert clean(f"trial.csv -o alone.csv --overwrite --wearer w {filters}", "adaptive") == 0
        alone.append(edgeclean.read("alone.csv").samples)
    assert clean(f"in.csv -o out.csv {filters}", "adaptive") == 0
    assert main(f"run file:in.csv?speed=0 --to file:live.csv {filters}".split()) == 0
    for name in ("out.csv", "live.csv"):
        assert np.abs(edgeclean.read(name).samples - np.hstack(alone)).max() < 1e-3


def test_stamps_in_lumps_are_no_pauses(save):
    path = save(timed(lambda n: START_S + n // 120 * 0.48 + n % 120 * 1e-4, eeg(2, 4000)))
    assert (edgeclean.read(path).rate, events_of(path)) == (250, [])


@pytest.mark.parametrize("suffix", ["bdf", "csv", "fif"])
def test_the_start_survives_a_conversion_and_the_way_back(save, folder, suffix):
    start_s = open_recording(save(gui("v6", eeg()), "in.txt")).start_unix_s
    assert clean(f"in.txt -o out.{suffix}") == clean(f"out.{suffix} -o back.txt") == 0
    assert open_recording(folder / f"out.{suffix}").start_unix_s == start_s == 1_706_088_515
    assert open_recording(folder / "back.txt").start_unix_s == start_s


@pytest.mark.parametrize("filters", ["", "--band-pass 1,40"])
def test_bdf_fits_its_ranges_to_large_offsets_and_fine_values(save, folder, filters):
    aux = lambda n: [1.25 * (n == 7), 900_000 + n, f"{n / 1e5:.5f}"]  # noqa: E731
    x = EEG + np.array([[250_000], [-3e6]])
    save(timed(lambda n: n / 256, x, "time,Fp1,Fp2,marker,Battery,GSR\n", aux))
    assert clean(f"in.csv -o out.bdf {filters}") == clean(f"in.csv -o out.csv {filters}") == 0
    (bdf,), (text,) = (open_recording(folder / name).chunks() for name in ("out.bdf", "out.csv"))
    assert np.abs(bdf.eeg - text.eeg).max() < (0.14 if filters else 0.012)
    assert np.allclose(bdf.aux, text.aux[1:], rtol=0, atol=1e-7)


@pytest.mark.parametrize("scale", [0, 1e-6])
def test_a_flat_output_is_refused(save, folder, capsys, scale):
    save(table(EEG * scale, "fs=250\nFp1 (uV),Fp2 (uV)\n", spell=str))
    assert clean("in.csv -o out.bdf") == 1
    assert "would be flat" in capsys.readouterr().err and not (folder / "out.bdf").exists()


def test_many_long_events_are_kept_and_zones_do_not_renumber_them(save):
    texts = {n: f"trial {n:04} " + "x" * 600 for n in range(0, 3000, 25)}
    x = simulate(12).recorded[:2]
    save(timed(lambda n: n / 250, x, "time,Fp1,Fp2,note\n", lambda n: [texts.get(n, "")]))
    assert clean("in.csv -o out.bdf", "adaptive") == 0
    raw = mne.io.read_raw("out.bdf", verbose="warning")
    codes = mne.events_from_annotations(raw, verbose=False)[1]
    assert [codes[text] for text in texts.values()] == list(range(1, 121))
    assert "~blink" in codes and raw.n_times == 3000

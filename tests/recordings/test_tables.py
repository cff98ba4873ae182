import re

import examples
import numpy as np
import pytest
from examples import DIALECTS, eeg, gui, plain, table
from helpers import CYTON

import edgeclean
from edgeclean.core.stream import ACCELERATION
from edgeclean.recordings import open_recording


@pytest.fixture
def save(tmp_path):
    def save(content, name="a recording.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def aux_of(path):
    reader = open_recording(path)
    return dict(zip(reader.info.aux, np.hstack([c.aux for c in reader.chunks()]), strict=True))


@pytest.mark.parametrize("generation", ["early", "v3", "v4", "v5.0", "v6"])
@pytest.mark.parametrize(("count", "rate"), [(4, 200), (8, 250), (16, 125)])
def test_every_generation_of_the_gui_gives_the_same_channels(save, generation, count, rate):
    path = save(gui(generation, eeg(count), rate))
    recording = edgeclean.read(path)
    assert recording.rate == rate
    assert np.array_equal(recording.samples, eeg(count))
    assert [aux_of(path)[name][0] for name in ACCELERATION] == [0.04, 0.42, 0.238]


@pytest.mark.parametrize("ending", ["", "\n", "\r\n \r\n", "44, 61.2, 4", "44, 61.2, -\n"])
@pytest.mark.parametrize("generation", ["v3", "v4"])
def test_five_aux_columns_and_odd_last_lines_load(save, generation, ending):
    path = save(gui(generation, eeg(), aux=5) + ending)
    assert np.array_equal(edgeclean.read(path).samples, eeg())
    assert not set(ACCELERATION) & set(aux_of(path))


@pytest.mark.parametrize("count", [8, 16])
@pytest.mark.parametrize("start", ["%STOP AT\n00010C2B\n", "%START AT\n00000123\n", ""])
@pytest.mark.parametrize(
    "ending",
    [
        b"",
        b"2C,0000" + bytes(200_000),
        b"\xff" * 512,
        b"%Over:\n00000002\n%block, uS\n0001, 0AB2\n",
    ],
    ids=["none", "NUL", "erased", "footer"],
)
def test_sd_cards_load(save, caplog, count, start, ending):
    path = save(examples.sd_card(eeg(count), start).encode() + ending)
    recording = edgeclean.read(path)
    assert recording.rate == 250
    assert np.abs(recording.samples - eeg(count)).max() <= examples.COUNT_UV / 2
    assert "gain of 24" in caplog.text
    assert np.allclose([aux_of(path)[name][10] for name in ACCELERATION], [-0.01, 0.46, 1])


def test_another_gain_is_given_as_the_unit(save):
    recording = edgeclean.read(save(examples.sd_card(eeg())), unit=2 * examples.COUNT_UV)
    assert np.abs(recording.samples - 2 * eeg()).max() <= examples.COUNT_UV


@pytest.mark.parametrize(("count", "rate"), [(4, 200), (8, 250), (16, 125), (16, 250)])
def test_brainflow_files_load_with_their_markers(save, caplog, count, rate):
    path = save(examples.brainflow(eeg(count), rate))
    recording = edgeclean.read(path)
    assert recording.rate == rate
    assert f"taking {rate} Hz" in caplog.text
    assert np.array_equal(recording.samples, eeg(count))
    assert np.flatnonzero(aux_of(path)["marker"]) == [7]


@pytest.mark.parametrize("name", ["a b.edf", "a b.bdf", "a b.csv", "a b"])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_content_tells_the_format(save, dialect, name):
    samples = edgeclean.read(save(DIALECTS[dialect](), name)).samples
    assert np.abs(samples - eeg(len(samples))).max() < examples.COUNT_UV


def european(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", re.sub("[,\t]", ";", text))


RESAVES = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.replace("uV", "\N{MICRO SIGN}V").encode("cp1252"),
    "CR": lambda text: text.replace("\n", "\r"),
    "decimal commas": european,
    "tabs": lambda text: text.replace(",", "\t"),
    "title": lambda text: "Session 3, eyes open\nSubject,12\n\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "no last line ending": lambda text: text.rstrip("\n"),
    "quotes": lambda text: re.sub(r"[^,\t\n]+", lambda cell: f'"{cell[0]}"', text),
    "spaces": lambda text: text.replace(",", ", ").replace("\n", " \n "),
    "a row of totals": lambda text: text + re.sub(r"^[\w.]+", "Total", text.splitlines()[-1]),
    "torn line": lambda text: text + text.splitlines()[-2][:22],
}


@pytest.mark.parametrize("resave", RESAVES)
@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_file_reads_the_same_however_it_was_saved(save, dialect, resave):
    text = DIALECTS[dialect]()
    expected, found = edgeclean.read(save(text)), edgeclean.read(save(RESAVES[resave](text)))
    assert (found.rate, found.channels) == (expected.rate, expected.channels)
    assert np.array_equal(found.samples, expected.samples)


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(\d)\.(\d)", r"\1,\2", gui("v4", eeg(4))),
        plain(eeg(4)).replace("\n", "\nsec,-,ADC,ADC,ADC,ADC\n", 1),
        re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', plain(eeg(4))),
        plain(eeg(4)).replace("\n", ",\n"),
        plain(eeg(4, 300)[:, :100]) + plain(eeg(4)[:, 100:]),
        table(eeg(4), "# fs = 250\n# Fp1 Fp2 C3 C4\n", delimiter="  "),
        table(eeg(4), "Sample rate;250\n,0,1,2,3\n", lambda n: [n], delimiter=","),
        table(eeg(4), "Fs: 250 Hz\n0,1,2,3\n", delimiter=","),
        table(eeg(4), "", lambda n: [n / 250]),
        table(eeg(4) / 1000, "t,a,b,c,d\ns,mV,mV,mV,mV\n", lambda n: [n / 250], spell=str),
    ],
    ids=range(10),
)
def test_other_shapes_of_table(save, text):
    recording = edgeclean.read(save(text))
    assert recording.rate == 250
    assert np.allclose(recording.samples, eeg(4), rtol=1e-12)


def test_names_choose_the_eeg_and_keep_their_spelling(save):
    names = ["EEG Fp1-A1", "FP2.", "T3", "VEOG", "ECG", "AccX", "Right AUX", "score"]
    path = save(table(eeg(), f"rate=250\n{','.join(names)}\n"))
    assert edgeclean.read(path).channels == names[:4]
    assert list(aux_of(path)) == names[4:]


def test_a_gui_file_with_columns_moved_is_read_by_their_names(save):
    header = examples.V4_HEADER.format(count=8, rate=250) + "EXG Channel 3, Fp2, Sample Index\n"
    recording = edgeclean.read(save(table(eeg(2), header, after=examples.counter)))
    assert (recording.rate, recording.channels) == (250, ["EXG Channel 3", "Fp2"])
    assert np.array_equal(recording.samples, eeg(2))


def test_missing_values_are_nan_and_do_not_shift_the_rest(save):
    text = plain(eeg(4)).replace(f",{eeg(4)[1, 5]:.2f},", ",,")
    expected = eeg(4)
    expected[1, 5] = np.nan
    assert np.array_equal(edgeclean.read(save(text)).samples, expected, equal_nan=True)


def test_a_last_number_that_lost_digits_is_left_out(save, caplog):
    assert np.array_equal(edgeclean.read(save(plain(eeg(4))[:-5])).samples, eeg(4)[:, :-1])
    assert "line 301 is cut short" in caplog.text


@pytest.mark.parametrize("rate", [128, 250, 256, 384])
@pytest.mark.parametrize(("time", "step"), [("time", 1), ("Time (ms)", 1000)])
def test_a_rate_from_time_stamps_is_announced(save, caplog, rate, time, step):
    assert edgeclean.read(save(plain(eeg(4), rate, time, step))).rate == pytest.approx(rate, 1e-4)
    assert "Hz from its time stamps" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        gui("v3", eeg()).replace("%Sample Rate = 250.0 Hz\n", ""),
        gui("v3", eeg()).partition("SampleIndex\n")[2],
        table(eeg(), ",".join(["time", *CYTON]) + "\n", lambda n: [n]),
        table(eeg(), ",".join(["time", *CYTON]) + "\n", lambda n: [n**1.5 / 4000]),
    ],
    ids=["not stated", "no header", "a count as the time", "uneven times"],
)
def test_a_rate_in_doubt_is_asked_for(save, text):
    with pytest.raises(ValueError, match=r"does not state its sampling rate.*--rate"):
        edgeclean.read(save(text))
    recording = edgeclean.read(save(text), rate=125)
    assert (recording.rate, recording.channels) == (125, list(CYTON))


def test_an_unstated_unit_is_announced_or_asked_for(save, caplog):
    edgeclean.read(save(table(eeg())), rate=250)
    assert "assuming microvolts" in caplog.text
    for unit, size in (("V", 1e6), ("mV", 1e3)):
        path = save(table(eeg() / size, spell=str))
        with pytest.raises(ValueError, match=r"too little for microvolts.*--unit"):
            edgeclean.read(path, rate=250)
        assert np.allclose(edgeclean.read(path, rate=250, unit=unit).samples, eeg())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no rows of numbers"),
        ("Fp1,Fp2\n", "holds no rows of numbers"),
        (gui("v6", eeg(8, 0)), "holds no rows of numbers"),
        ("12\t1 234,5\t7\n" * 9, "line 1 has '1 234,5'"),
        (plain(eeg(4)).replace("\n0.020,", "\n#REF!,"), "line 7 begins with '#REF!'"),
        (b"PK\3\4", "save it as CSV"),
        (np.random.default_rng(0).bytes(5000), "is not text"),
        (gui("v6", eeg()).replace("\n7, ", "\n7, x"), "line 13 has 'x.*' for Fp1"),
        (gui("v6", eeg()).replace("\n0, ", "\n0, x"), "line 6 has 'x"),
        (gui("v6", eeg()).replace("\n7, ", "\n7, 1\n"), "line 13 is cut short"),
        (gui("v4", eeg()).replace("channels = 8", "channels = 16"), "do not fit 16 channels"),
        (plain(eeg(4)).replace("\n0.020,", "0.020,"), "line 6 has 11 cells for 6 columns"),
        ("time,marker\n0,0\n1,0\n", "no EEG column"),
        ("Fp1\tFp2\n1,234\t12\n5,678\t999\n", "decimals or thousands"),
        (table(eeg(4), "", examples.counter, lambda n: [1.7e9 + n, 0]), "one row every 1 s"),
        (gui("v6", eeg()).replace("channels = 8", "channels = 999999999"), "states 999999999 ch"),
        (gui("v6", eeg()).replace("channels = 8", "channels = 8e12"), "limit is 512"),
        (table(eeg(513, 3)), "513 EEG channels, and the limit is 512"),
        (table(eeg(2000, 3), delimiter=" "), "limit of 1024 columns"),
        (table(eeg(2000, 3)), "limit of 1024 columns"),
        ("1," * 1_000_000, "limit of 65536 characters"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_refusal_names_the_file_and_the_cause(save, content, message):
    with pytest.raises(ValueError, match=f"a recording.txt.*{message}"):
        edgeclean.read(save(content), rate=250)


@pytest.mark.parametrize("told", [{"rate": 0}, {"rate": 1e9}, {"unit": "furlong"}, {"unit": -1}])
def test_a_senseless_rate_or_unit_is_refused(save, told):
    with pytest.raises(ValueError, match=f"{next(iter(told))} must be"):
        edgeclean.read(save(plain(eeg(4))), **told)


def test_a_rate_with_an_exponent_is_read_whole(save):
    assert edgeclean.read(save(gui("v3", eeg()).replace("250.0 Hz", "2.5e2 Hz"))).rate == 250
    with pytest.raises(ValueError, match=r"rate of 1e\+12 Hz"):
        edgeclean.read(save(gui("v3", eeg()).replace("250.0 Hz", "1e12 Hz")))


@pytest.mark.parametrize("first", [0, 1])
def test_rows_that_lack_half_the_channels_are_refused_as_a_whole(save, first):
    whole, half = (gui("v3", eeg(count)).splitlines(keepends=True) for count in (16, 8))
    rows = [(half if n > 3 and n % 4 != first else whole)[n] for n in range(len(whole))]
    with pytest.raises(ValueError, match="3 rows in 4 have only 8 of the 16 channels"):
        edgeclean.read(save("".join(rows)))

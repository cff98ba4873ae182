import argparse
import re
from dataclasses import fields
from pathlib import Path

import pytest
from streams import datagrams_at, udp_receiver

from edgeclean.cli import main, run
from edgeclean.gateway.config import Settings, load

MANUAL = Path(__file__).parents[2] / "docs/configuration.md"


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "gateway.toml"


def test_every_flag_has_a_key_and_every_key_is_in_the_manual():
    run.add_arguments(parser := argparse.ArgumentParser())
    flags = vars(parser.parse_args([])).keys() - {"config", "check", "check_anywhere", "option"}
    flags |= {"options"}
    assert flags == {key.name for key in fields(Settings)}
    assert all(re.search(rf"\| `\[?{key}\]?`", MANUAL.read_text()) for key in flags)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_manuals_example_is_checked_without_opening_anything(path, encoding):
    example = re.search(r"```toml\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    path.write_text(example, encoding, newline="\r\n")
    assert main(["run", "--config", str(path), "--check"]) == 0
    assert len(load(path).outputs) == 3
    assert list(path.parent.iterdir()) == [path]


def test_a_file_does_what_the_flags_do_and_flags_override_it(path):
    with udp_receiver() as (receiver, name):

        def samples_from(command):
            assert main(command.split()) == 0
            return [datagram.partition(b'"time"')[0] for datagram in datagrams_at(receiver)]

        path.write_text(
            f'source = "demo?speed=0&channels=2"\noutputs = "{name}"\nseconds = 2\ndelay = 0.1\n'
            'method = "none"\nchannels = ["O1", "O2"]\nband_pass = [1, 40]\nnotch = 50\n'
        )
        flags = f"run demo?speed=0&channels=2 --to {name} --seconds 2 --delay 0.1 --method none"
        expected = samples_from(f"{flags} --channels O1,O2 --band-pass 1,40 --notch 50")
        assert samples_from("run --config gateway.toml") == expected
        assert len(expected) == 49
        assert samples_from("run --config gateway.toml --notch 60") != expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('metod = "none"', "gateway.toml: unknown key 'metod'; did you mean method?"),
        ("[network]\nport = 1", "unknown key 'network'"),
        ("version = 2\nnovelty = 1", "version is 2"),
        ("version = true", "version is True"),
        ("method = none", "line 2"),
        ("method = 3", "method must be text, not 3"),
        ('method = "magic"', "unknown method 'magic'"),
        ('backend = "gpu"', "unknown backend"),
        ('delay = "soon"', "delay must be a number"),
        ("delay = -1", "delay must be from 0"),
        ("seconds = nan", "seconds must be a number"),
        ("seconds = 0", "seconds must be more than 0"),
        ("channels = 8", "each of channels must be text"),
        ("band_pass = [40, 1]", "band_pass must be a low and a high"),
        ("band_pass = {low = 1, high = 40}", "band_pass must be a number"),
        ("notch = true", "notch must be a number"),
        ("notch = -50", "notch must be"),
        ("options = 1", "options must be a table"),
        ("[options]\nmagic = 1", "no option 'magic'"),
        ("[options]\nnotch = 50", "above [options]"),
        ('[[outputs]]\nkind = "udp"', "each of outputs must be text"),
        ('outputs = ["tcp://127.0.0.1:1"]', "unknown output 'tcp'"),
        ('outputs = ["udp://127.0.0.1"]', "not a host and port"),
        ('outputs = ["pty:a?signal=dirty"]', "signal must be cleaned or raw"),
        ('outputs = ["pty:a?format=xml"]', "format must be cyton or lines or frames"),
        ('outputs = ["pty:a", "pty:a?signal=raw"]', "pty:a is given twice"),
        ("notch = " + "[" * 5000, "not TOML"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_by_name(path, capsys, text, message):
    path.write_text(f'source = "cyton:/dev/missing"\n{text}')
    assert main(["run", "--config", "gateway.toml", "--check"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("source", "outputs", "cause"),
    [
        ("file:eeg.bdf", ["file:./eeg.bdf?overwrite=yes"], "is the source"),
        ("file:latest.bdf", ["file:eeg.bdf?overwrite=yes"], "is the source"),
        ("cyton:port", ["pty:port"], "is the source"),
        ("demo", ["file:eeg.bdf", "file:./eeg.bdf?signal=raw"], "is given twice"),
    ],
)
def test_no_output_takes_the_place_of_the_source_or_of_another(
    tmp_path, monkeypatch, source, outputs, cause
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "latest.bdf").symlink_to("eeg.bdf")
    with pytest.raises(ValueError, match=cause):
        Settings(source, tuple(outputs)).check()


def test_capitals_and_a_quoted_version_are_accepted(path):
    path.write_text('version = "1"\nsource = "Demo"\nmethod = "ADAPTIVE"\neeg = [1, "Fp2"]\n')
    assert main(["run", "--config", str(path), "--check"]) == 0
    assert (load(path).method, load(path).eeg) == ("adaptive", (1, "Fp2"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cyton?gain=7", "gain is one of"),
        ("cyton?gain=1,2,4", "give one gain, or 8 or 16"),
        ("cyton --to file:absent/eeg.bdf", "there is no folder absent"),
        ("cyton --to file:eeg.bdf?range=0", "range must be"),
        ("cyton --channels Fp1,Fp2", "2 names for 8 channels"),
        ("cyton --eeg 17", "has no channel '17'"),
        ("cyton --notch 130", "below 125 Hz"),
        ("thinkgear:/dev/null --method scica --delay 0.1", "a delay of at least"),
        ("demo?channels=3 --to file:eeg.txt", "4, 8 or 16 channels"),
        ("file:absent.csv", "No such file"),
    ],
)
def test_a_check_catches_what_it_can_know(path, capsys, arguments, message):
    assert main(["run", *arguments.split(), "--check"]) == 1
    assert message in capsys.readouterr().err


def test_a_check_allows_for_a_daisy(path):
    assert main(["run", "cyton", "--eeg", "1-16", "--check"]) == 0

"""The installer alone, on this machine's architecture, and the files that it installs."""

import fcntl
import io
import os
import shutil
import zipfile

import pytest
from boards import BARE_PYTHON, DEMO, PROJECT, WILL_NOT_LAST, WILL_NOT_START, altered, files_of, run

from edgeclean import kernels
from edgeclean.cli import main
from edgeclean.deploy import bundle, targets

NOTCHED = DEMO + "notch = 50\n"


def with_wrong_kernel(packed):
    name, wheel = next(item for item in files_of(packed).items() if "/edgeclean-" in item[0])
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(wheel)) as old, zipfile.ZipFile(changed, "w") as new:
        for member in old.namelist():
            content = old.read(member)
            if member == "edgeclean/kernels/native.py":
                content += b"Swt = lambda c, n, _, level, Right=Swt: Right(c, n, 'db3', level)\n"
            new.writestr(member, content)
    return altered(packed, {name: changed.getvalue()})


def test_a_bundle_has_a_checksum_and_the_same_bytes_each_time(whole_bundle, tmp_path):
    assert main(["bundle", "-o", str(tmp_path / "my bundle.tar.gz")]) == 0
    run("sha256sum", "-c", "my bundle.tar.gz.sha256", cwd=tmp_path)
    assert bundle.load(tmp_path / "my bundle.tar.gz") == whole_bundle


@pytest.mark.parametrize("keep", [0, 100, -100_000, -1])
def test_a_bundle_cut_short_is_refused(own_bundle, tmp_path, keep):
    (tmp_path / "cut").write_bytes(own_bundle.content[:keep])
    with pytest.raises(ValueError, match="no whole bundle"):
        bundle.load(tmp_path / "cut")


def test_a_dry_run_checks_the_default_configuration_and_leaves_nothing(board, own_bundle):
    status, line = board.install(own_bundle, "--dry-run")
    assert status == 0 and line.startswith("would install"), line
    assert not [*board.root.glob("opt/*"), *board.root.glob("etc/*")]


def test_a_first_install_and_its_repair(make_board, whole_bundle, tmp_path):
    board = make_board(tmp_path, BARE_PYTHON)
    status, line = board.install(whole_bundle, config=DEMO)
    assert status == 0 and line.startswith(f"installed {board.release()}: 0:00:00 | "), line
    assert "edgeclean:x:" in (board.root / "etc/passwd").read_text()
    assert (board.root / "enabled").exists()
    command = board.root / "usr/local/bin/edgeclean"
    bare = {"PATH": os.defpath}
    assert "blink" in run(command, "run", "demo?speed=0", "--seconds=10", env=bare, cwd=PROJECT)
    findings = run(command, "doctor", env=bare)
    assert "brainflow is not installed" in findings
    assert f"vector path: {kernels.vector_path()}" in findings

    before = board.state()
    assert board.install(whole_bundle)[1].startswith("unchanged")
    assert "no earlier install" in board.install(whole_bundle, "--rollback")[1]
    assert board.state() == before

    (board.home / "current/lib/edgeclean/cleaner.py").write_text("")
    assert board.install(whole_bundle)[1].startswith("installed")
    assert board.state()[:3] == before[:3] and board.process() not in (0, before[3])


def test_refusals_leave_the_gateway_undisturbed(board, own_bundle, bundle_for):
    board.install(own_bundle, config=DEMO)
    before = board.state()
    foreign = bundle_for("armhf" if targets.host_arch() != "armhf" else "arm64")
    for packed, config, reason in [
        (foreign, None, f"the bundle is for {foreign.arch} and this system is {own_bundle.arch}"),
        (with_wrong_kernel(own_bundle), None, "the self-test failed: SWT is off"),
        (own_bundle, 'sorce = "demo"', "did you mean source?"),
    ]:
        status, line = board.install(packed, config=config)
        assert status == 1 and reason in line, line
    unpacked = board.root / "upload" / bundle.FOLDER
    lock = os.open(board.root / "opt", os.O_RDONLY)
    fcntl.flock(lock, fcntl.LOCK_EX)
    assert "another install is under way" in board.installer(unpacked)[1]
    os.close(lock)
    next(unpacked.glob("wheels/any/pyserial*")).write_bytes(b"")
    assert "is damaged" in board.installer(unpacked)[1]
    assert board.state() == before and before[3]


def test_an_unhealthy_release_gives_way_to_the_old_one(board, own_bundle):
    board.install(own_bundle, config=DEMO)
    before = board.state()
    unit = board.root / "etc/systemd/system/edgeclean.service"
    old_unit = unit.read_bytes()
    newer = altered(own_bundle, {"edgeclean.service": old_unit + b"# newer\n"})
    for config, reason in [(WILL_NOT_START, "name each one"), (WILL_NOT_LAST, "did not stay up")]:
        status, line = board.install(newer, "--watch=2", config=config)
        assert status == 1 and reason in line and line.endswith("is running again"), line
        assert board.state()[:3] == before[:3] and board.process()
        assert unit.read_bytes() == old_unit


def test_a_rollback_undoes_the_last_change_and_no_edit_on_the_board(board, own_bundle):
    board.install(own_bundle, config=DEMO)
    first = board.release()
    board.install(own_bundle, config=NOTCHED)
    assert board.installer(board.home / "current", "--rollback")[0] == 0
    assert board.state()[:3] == (first, [first], DEMO)

    board.install(altered(own_bundle, {"note": b"2"}))
    second = board.release()
    board.install(altered(own_bundle, {"note": b"3"}))
    third = board.release()
    board.config.write_text(DEMO + "# edited\n")
    assert board.installer(board.home / "current", "--rollback")[0] == 0
    assert board.state()[:3] == (second, sorted([second, third]), DEMO + "# edited\n")


def test_systemd_accepts_the_unit_and_rates_it_hardened(need_tools, tmp_path):
    need_tools("systemd-analyze")
    unit, text = tmp_path / "edgeclean.service", (PROJECT / "device/edgeclean.service").read_text()
    # It looks for the command on this machine.
    unit.write_text(text.replace("/opt/edgeclean/current/bin/edgeclean", shutil.which("true")))
    run("systemd-analyze", "verify", "--recursive-errors=no", unit)
    run("systemd-analyze", "security", "--offline=true", "--threshold=30", unit)
    unit.write_text(unit.read_text().replace("WatchdogSec", "WatchdogSecs"))
    with pytest.raises(AssertionError, match="WatchdogSecs"):
        run("systemd-analyze", "verify", "--recursive-errors=no", unit)


def test_the_default_configuration_is_valid_with_its_examples_switched_on(tmp_path):
    lines = (PROJECT / "device/gateway.toml").read_text().splitlines()
    examples = [
        line.replace("# ", "") if " = " in line or '# "' in line else line for line in lines
    ]
    assert examples != lines
    (tmp_path / "all.toml").write_text(
        "\n".join(examples).replace("/var/lib/edgeclean", str(tmp_path))
    )
    assert main(["run", "--check", "--config", str(tmp_path / "all.toml")]) == 0

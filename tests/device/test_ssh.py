"""`edgeclean deploy` against a real sshd on 127.0.0.1, whose boards are scratch folders."""

import os
import select
import shlex
import socket
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

import pytest
from boards import DEMO, WILL_NOT_START, altered, run, script, wait_for

from edgeclean.cli import main
from edgeclean.deploy import bundle

ROOT = "it's $(touch ran) `touch ran`; a root"  # relative, so that each host has its own
PASSWORD = "it's a \\ $ecret "
SUDO = f"""#!/bin/sh
if [ "$1" = -S ]; then
    IFS= read -r given
    [ "$given" = {shlex.quote(PASSWORD)} ] || {{ echo "sudo: incorrect password" >&2; exit 1; }}
    shift 3
elif [ -e wants-password ]; then
    exit 1
else
    shift
fi
[ "$1" != -- ] || shift
exec "$@"
"""


class Lab:
    """Each host logs in to its own folder, as what seems an ordinary user with sudo."""

    def __init__(self, folder):
        self.folder = folder
        for key in ("host-key", "user-key"):
            run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / key)
        script(folder / "bin/id", "echo", "1000", ending="")
        (folder / "bin/sudo").write_text(SUDO)
        (folder / "bin/sudo").chmod(0o755)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        login = f'cd {folder}/$BOARD && PATH={folder}/bin:$PATH sh -c "$SSH_ORIGINAL_COMMAND"'
        (folder / "sshd_config").write_text(
            f"ListenAddress 127.0.0.1:{self.port}\nHostKey {folder}/host-key\n"
            f"AuthorizedKeysFile {folder}/user-key.pub\nAuthenticationMethods publickey\n"
            "PidFile none\nStrictModes no\nUsePAM no\nDisableForwarding yes\nPermitUserRC no\n"
            f"AcceptEnv BOARD\nSetEnv HOME={folder}\nForceCommand echo Welcome; {login}\n"
        )
        (folder / "known_hosts").write_text(f"lab {(folder / 'host-key.pub').read_text()}")
        self.hosts = "Host stranger\n HostKeyAlias stranger\n"
        for name in ("one", "two"):
            self.hosts += f"Host {name}\n SetEnv BOARD={name}\n"

    def deploy(self, capsys, *arguments, port=None):
        """Gives the status, and each host's line."""
        (self.folder / "ssh_config").write_text(
            f"{self.hosts}Host *\n HostName 127.0.0.1\n Port {port or self.port}\n"
            f" HostKeyAlias lab\n UserKnownHostsFile {self.folder}/known_hosts\n"
            f" IdentityFile {self.folder}/user-key\n IdentitiesOnly yes\n IdentityAgent none\n"
            " GlobalKnownHostsFile none\n UpdateHostKeys no\n BatchMode yes\n"
        )
        common = ["--ssh-config", self.folder / "ssh_config", "--root", ROOT, "--watch=0.1"]
        status = main(["deploy", *map(str, [*common, *arguments])])
        return status, dict(line.split(None, 1) for line in capsys.readouterr().out.splitlines())

    def file(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.folder / name


@pytest.fixture
def lab(need_tools, tmp_path):
    need_tools("ssh", "/usr/sbin/sshd")
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)  # it will not start as root without this
    made, log = Lab(tmp_path), tmp_path / "sshd.log"
    command = ["/usr/sbin/sshd", "-D", "-E", log, "-f", tmp_path / "sshd_config"]
    with subprocess.Popen(command) as server:
        try:
            wait_for(lambda: log.exists() and "listening" in log.read_text(), 10)
            yield made
        finally:
            server.terminate()


@pytest.fixture
def one(lab, make_board):
    return make_board(lab.folder / "one" / ROOT)


def outcomes(result):
    status, lines = result
    return status, [line.split()[0] for line in lines.values()]


def test_two_boards_through_install_upgrade_failure_and_rollback(
    lab, one, make_board, own_bundle, capsys
):
    two = make_board(lab.folder / "two" / ROOT)

    def deploy(*options):
        return lab.deploy(capsys, "one", "two", *options)

    assert deploy("--status") == (
        1,
        dict.fromkeys(["one", "two"], "failed: edgeclean is not installed"),
    )
    text = DEMO + "# '; $(touch ran) \"`touch ran`\n"
    older = lab.file("older", own_bundle.content)
    result = deploy("--bundle", older, "--config", lab.file("a b.toml", text))
    assert outcomes(result) == (0, ["installed"] * 2)
    first = one.state()
    assert first[2] == text and first[3] and two.process()
    assert outcomes(deploy("--bundle", older)) == (0, ["unchanged"] * 2)

    newer = lab.file("newer", altered(own_bundle, {"note": b"2"}).content)
    assert outcomes(deploy("--bundle", newer, "--dry-run")) == (0, ["would"] * 2)
    assert one.state() == first

    two.config.write_text(WILL_NOT_START.replace("channels", "chanels"))
    assert outcomes(deploy("--bundle", newer)) == (1, ["installed", "failed:"])
    assert one.release() != first[0] == two.release() and one.config.read_text() == text

    second = one.state()
    bad = lab.file("bad.toml", WILL_NOT_START)
    status, lines = lab.deploy(capsys, "one", "--bundle", newer, "--config", bad)
    assert status == 1 and lines["one"].endswith(f"{second[0]} is running again")
    assert one.state()[:3] == second[:3]

    assert outcomes(deploy("--rollback")) == (1, ["restored", "failed:"])
    status, lines = deploy("--status")
    assert status == 0 and all(line.startswith(f"running {first[0]}: ") for line in lines.values())
    assert not [*lab.folder.glob("*/ran"), *lab.folder.glob("*/*/var/tmp/*")]


def relay(listener, port, should_cut):
    """Carries two connections, the probe and the install, until `should_cut(bytes sent)`."""
    for _ in range(2):
        with listener.accept()[0] as near, socket.create_connection(("127.0.0.1", port)) as far:
            sent = 0
            with suppress(OSError):
                while not should_cut(sent):
                    ready = select.select([near, far], [], [], 0.01)[0]
                    chunks = {end: end.recv(1 << 16) for end in ready}
                    if not all(chunks.values()):
                        break
                    for end, chunk in chunks.items():
                        (far if end is near else near).sendall(chunk)
                    sent += len(chunks.get(near, b""))


@pytest.mark.parametrize("moment", ["upload", "self-test", "switch"])
def test_a_cut_connection_leaves_a_working_gateway(lab, one, own_bundle, capsys, moment):
    one.install(own_bundle, config=DEMO)
    before = one.state()
    should_cut = {
        "upload": lambda sent: sent > 5_000_000,
        "self-test": lambda _: (one.home / "releases/staging").exists(),
        "switch": lambda _: one.release() != before[0],
    }[moment]
    newer = lab.file("newer", altered(own_bundle, {"ballast": os.urandom(8 << 20)}).content)
    options = ["--bundle", newer, "--config", lab.file("bad.toml", WILL_NOT_START)]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        carrier = threading.Thread(target=relay, args=(listener, lab.port, should_cut))
        carrier.start()
        status, lines = lab.deploy(capsys, "one", *options, port=listener.getsockname()[1])
        carrier.join()
    assert status == 1 and "`ssh one`" in lines["one"]
    wait_for(lambda: not any(one.root.glob("var/tmp/*")))
    assert (one.release(), one.config.read_text()) == (before[0], DEMO)
    assert one.process() and (one.process() == before[3]) == (moment != "switch")


def test_building_the_bundle_and_sudo_with_a_password(lab, one, capsys, monkeypatch):
    (lab.folder / "one/wants-password").touch()
    arguments = ["one", "--config", lab.file("demo.toml", DEMO)]
    assert "give --ask-sudo-password" in lab.deploy(capsys, *arguments)[1]["one"]
    for typed, said in [("wrong", "failed: sudo: incorrect password"), (PASSWORD, "installed")]:
        monkeypatch.setattr("getpass.getpass", lambda _, typed=typed: typed)
        assert lab.deploy(capsys, *arguments, "--ask-sudo-password")[1]["one"].startswith(said)


def test_an_unknown_host_key_and_a_wrong_bundle_are_refused(lab, one, capsys):
    foreign = lab.file("foreign", bundle.pack("armhf", {}).content)
    status, lines = lab.deploy(capsys, "stranger", "one", "--bundle", foreign)
    assert status == 1 and "Host key verification failed" in lines["stranger"]
    assert "the bundle is for armhf" in lines["one"] and not one.home.exists()


@pytest.mark.parametrize("host", ["-V", "one;two", "$(one)", "one two", ""])
def test_what_is_no_host_name_never_reaches_ssh(lab, capsys, host):
    assert lab.deploy(capsys, "--status", "--", "one", host) == (1, {})
    assert "Accepted" not in (lab.folder / "sshd.log").read_text()

"""`edgeclean flash` on synthetic images, whose first boot is then played in a scratch root."""

import email
import lzma
import os
import re

import pytest
from boards import DEMO, run, script

from edgeclean.cli import main
from edgeclean.deploy import bundle
from edgeclean.deploy.partition import MountedPartition

START = 8192  # sectors
COMMAND_LINE = "console=serial0,115200 console=tty1 root=PARTUUID=0a1b2c3d-02 rootwait"
RUN = " systemd.run=/boot/firstrun.sh systemd.run_success_action=reboot"
RUN += " systemd.unit=kernel-command-line.target"
STOCK = {"cmdline.txt": COMMAND_LINE + "\n", "config.txt": "arm_64bit=1\n", "kernel8.img": "k"}
IMAGER = STOCK | {
    "cmdline.txt": COMMAND_LINE + RUN,
    "firstrun.sh": '#!/bin/bash\nset +e\necho lab-1 > "$(dirname "$0")/hostname"\n'
    "rm -f /boot/firstrun.sh\nexit 0\n",
}
CLOUD_INIT = STOCK | {
    "user-data": "#cloud-config\nhostname: lab-1\nruncmd:\n- [true]\n",
    "meta-data": "instance-id: rpi\n",
}


def fill(folder, files):
    folder.mkdir(parents=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def make_image(need_tools, tmp_path):
    need_tools("mcopy", "/sbin/sfdisk", "/sbin/fsck.vfat")

    def make(files, sectors=131072):
        image = tmp_path / "stock image.img"
        with image.open("wb") as file:
            file.seek((START + sectors) * 512)
            file.write(b"the root partition".ljust(1 << 21, b"\0"))
        table = f"start={START},size={sectors},type=c\nstart={START + sectors},type=83\n"
        run("/sbin/sfdisk", "-q", image, input=table)
        boot = f"{image}@@{START * 512}"
        run("mformat", "-i", boot, *["-F"] * (sectors > 70000), "-T", sectors, "-v", "BOOTFS", "::")
        run("mcopy", "-i", boot, *fill(tmp_path / "stock", files).iterdir(), "::")
        return image

    return make


@pytest.fixture
def flash(tmp_path, capsys):
    """The images claim to be arm64, so the bundle's own label is changed to suit."""

    def call(*arguments, content=None, arch="arm64"):
        given = bundle.Bundle(arch, content or b"a bundle")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(bundle, "load", lambda _: given)
            status = main(["flash", *map(str, arguments), "--bundle=given"])
        return status, capsys.readouterr().err

    return call


def boot_once(firmware):
    """What the initramfs, systemd and cloud-init do, with their paths moved under the root."""
    if "systemd.run=/boot/firstrun.sh" in (firmware / "cmdline.txt").read_text():
        firstrun = firmware / "firstrun.sh"
        firstrun.write_text(re.split(r"(?m)^.*rm.*firstrun\.sh$", firstrun.read_text())[0])
        run("bash", firstrun)
    else:
        text = (firmware / "vendor-data").read_text()
        assert text.startswith("#cloud-boothook\n#!/bin/sh\n")
        root, without_options = (
            firmware.parents[1],
            'while [ -z "${1##--*}" ]; do shift; done; "$@"',
        )
        script(root / "hook/systemctl", "test", "-e", root / "opt/edgeclean/current", ending="")
        script(root / "hook/systemd-run", "sh", "-c", without_options, "sh")
        path = {"PATH": f"{root}/hook:{os.defpath}"}
        run("sh", "-c", text.replace("/boot/firmware", '"$0"'), firmware, env=path)


@pytest.mark.parametrize("files", [IMAGER, CLOUD_INIT], ids=["firstrun", "cloud-init"])
def test_the_first_boot_starts_the_gateway(make_image, flash, board, own_bundle, tmp_path, files):
    image, output, config = make_image(files), tmp_path / "$lab@@1.img", tmp_path / "lab.toml"
    stock = image.read_bytes()
    if files is CLOUD_INIT:
        image = tmp_path / "stock.img.xz"
        image.write_bytes(lzma.compress(stock, preset=0))
    config.write_text(DEMO)
    assert flash(image, "-o", output, "--config", config, content=own_bundle.content)[0] == 0

    flashed, boot = output.read_bytes(), slice(START * 512, (START + 131072) * 512)
    assert flashed[: boot.start] + flashed[boot.stop :] == stock[: boot.start] + stock[boot.stop :]
    (tmp_path / "boot.img").write_bytes(flashed[boot])
    run("/sbin/fsck.vfat", "-n", tmp_path / "boot.img")
    firmware = fill(board.root / "boot/firmware", {})
    run("mcopy", "-s", "-i", tmp_path / "boot.img", "::*", ".", cwd=firmware)
    changed = {name for name, _ in contents(firmware).items() - files.items()}
    assert changed == ({"firstrun.sh"} if files is IMAGER else {"vendor-data"})

    boot_once(firmware)
    assert "\ninstalled " in (firmware / "edgeclean/install.log").read_text()
    assert board.process() and board.config.read_text() == DEMO
    assert (firmware / "hostname").exists() == (files is IMAGER)
    assert sorted(contents(firmware / "edgeclean")) == ["first-boot.sh", "install.log"]


def test_a_failed_first_boot_says_why_and_still_restores_the_command_line(flash, board, bundle_for):
    firmware = fill(board.root / "boot/firmware", STOCK)
    for _ in range(2):
        assert flash(firmware, content=bundle_for("armhf").content)[0] == 0
        assert (firmware / "cmdline.txt").read_text() == COMMAND_LINE + RUN + "\n"
        assert (firmware / "firstrun.sh").read_text().count("first-boot.sh") == 1
    run("sh", firmware / "firstrun.sh")
    assert contents(firmware) == STOCK
    assert "failed: the bundle is for armhf" in (firmware / "edgeclean/install.log").read_text()
    assert (firmware / "edgeclean/bundle.tar.gz").exists()


def test_a_failed_first_boot_is_tried_again_until_there_is_a_gateway(flash, board, own_bundle):
    firmware = fill(board.root / "boot/firmware", CLOUD_INIT)
    log = firmware / "edgeclean/install.log"
    assert flash(firmware, content=b"no archive")[0] == 0
    with pytest.raises(AssertionError):
        boot_once(firmware)
    assert flash(firmware, content=own_bundle.content)[0] == 0
    boot_once(firmware)
    said = log.read_text()
    assert "\ninstalled " in said
    assert flash(firmware, content=own_bundle.content)[0] == 0
    boot_once(firmware)
    assert log.read_text() == said


def test_earlier_vendor_data_is_kept(flash, tmp_path):
    theirs = "#cloud-config\ntimezone: Europe/Zürich\n"
    firmware = fill(tmp_path / "bootfs", CLOUD_INIT | {"vendor-data": theirs})
    assert flash(firmware)[0] == flash(firmware)[0] == 0
    first, second = email.message_from_bytes((firmware / "vendor-data").read_bytes()).get_payload()
    assert first.get_payload(decode=True).decode() == theirs
    assert second.get_content_type() == "text/cloud-boothook"


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"notes.txt": ""}, "no Raspberry Pi OS boot partition"),
        (STOCK | {"cmdline.txt": "rootwait systemd.run=/boot/mine.sh"}, "not Imager's"),
    ],
)
def test_a_strange_partition_is_left_alone(flash, tmp_path, files, reason):
    status, said = flash(fill(tmp_path / "bootfs", files))
    assert status == 1 and reason in said
    assert contents(tmp_path / "bootfs") == files and not (tmp_path / "bootfs/edgeclean").exists()


def test_the_32_bit_system_is_told_by_its_kernels(flash, tmp_path):
    status, said = flash(fill(tmp_path / "bootfs", STOCK | {"kernel7.img": "k"}))
    assert status == 1 and "the system is armhf" in said


def test_a_bad_card_is_noticed_before_any_hook_is_set(flash, tmp_path, monkeypatch):
    write = MountedPartition.write
    monkeypatch.setattr(MountedPartition, "write", lambda s, name, data: write(s, name, data[:-1]))
    status, said = flash(fill(tmp_path / "bootfs", STOCK))
    assert status == 1 and "reads back changed" in said and contents(tmp_path / "bootfs") == STOCK


def test_bad_images_and_outputs_leave_nothing_behind(make_image, flash, tmp_path):
    image, output = make_image(STOCK, sectors=16384), tmp_path / "out.img"
    os.mkfifo(tmp_path / "device.img")  # like a card, it is no regular file
    (tmp_path / "cut.img").write_bytes(image.read_bytes()[:-512])
    (tmp_path / "cut.img.xz").write_bytes(lzma.compress(image.read_bytes(), preset=0)[:-30])
    (tmp_path / "empty.img").touch()
    before = set(tmp_path.iterdir())
    for source, target, reason in [
        (image, tmp_path / "device.img", "is a device"),
        (tmp_path / "device.img", output, "is a device"),
        (image, tmp_path / "sdb", "must end in .img"),
        (image, image, "is the stock image"),
        (tmp_path / "cut.img", output, "cut short"),
        (tmp_path / "cut.img.xz", output, "cut short"),
        (tmp_path / "empty.img", output, "has no boot partition"),
        (image, output, "full"),
    ]:
        status, said = flash(source, "-o", target, content=bytes(9 << 20))
        assert status == 1 and reason in said, said
    assert set(tmp_path.iterdir()) == before

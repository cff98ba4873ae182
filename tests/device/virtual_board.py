"""Debian under QEMU, laid out and held up at boot as Raspberry Pi OS Lite is."""

import socket
import subprocess
import time

from boards import run

from edgeclean.deploy.sources import write_tree

BOOT_START, BOOT_SECTORS, ROOT_SECTORS = 8192, 1 << 19, 1 << 22
SLOWEST_S = 900
# Emulated on a busy host, udev can take minutes to find the card.
COMMAND_LINE = "console=ttyS0 root=/dev/vda2 rootwait fsck.repair=yes net.ifnames=0"
COMMAND_LINE += f" systemd.default_device_timeout_sec={SLOWEST_S}"
BOOT_FILES = {
    "cmdline.txt": COMMAND_LINE + "\n",
    "kernel8.img": "QEMU is handed its kernel",
    "user-data": "#cloud-config\n",
    "meta-data": "dsmode: local\ninstance_id: rpios-image\n",
}
ROOT_FILES = {
    "etc/fstab": "/dev/vda2 / ext4 noatime 0 1\n/dev/vda1 /boot/firmware vfat defaults 0 2\n",
    "etc/hostname": "board\n",
    "etc/hosts": "127.0.0.1 localhost board\n",
    "etc/resolv.conf": "",
    "etc/cloud/cloud.cfg.d/99_board.cfg": """\
datasource_list: [NoCloud]
datasource: {NoCloud: {seedfrom: "file:///boot/firmware/"}}
network: {config: disabled}
users: []
ssh_deletekeys: false
ssh_genkeytypes: []
""",
    "etc/systemd/system/cloud-init-local.service.d/seed.conf": """\
[Unit]
RequiresMountsFor=/boot/firmware
""",
    # Nobody ever types a name.
    "etc/systemd/system/userconfig.service": """\
[Unit]
After=systemd-user-sessions.service cloud-config.service
[Service]
Type=oneshot
ExecStart=sleep infinity
[Install]
WantedBy=multi-user.target
""",
    # BlueZ starts only if the kernel has Bluetooth.
    "etc/modules-load.d/bluetooth.conf": "bluetooth\n",
    # The test's own way in: QEMU forwards a port of 127.0.0.1, and lets nothing out.
    "etc/systemd/network/qemu.network": "[Match]\nName=eth0\n[Network]\nAddress=10.0.2.15/24\n",
    "etc/sudoers.d/lab": "lab ALL=(ALL) NOPASSWD: ALL\n",
    "etc/ssh/sshd_config.d/lab.conf": "AuthorizedKeysFile /etc/ssh/lab.pub\n",
}


def make_stock_image(debian_root, folder):
    """Leaves stock.img, its kernel and the keys to it in the folder."""
    root, image = folder / "root", folder / "stock.img"
    (root / "boot/firmware").mkdir(parents=True)
    (root / "dev").mkdir()
    run("tar", "-xf", debian_root, "--numeric-owner", "-C", root)
    for name in ("vmlinuz", "initrd.img"):
        run("cp", root / name, folder)
    run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / "key")
    host_key = (root / "etc/ssh/ssh_host_ed25519_key.pub").read_text()
    (folder / "known_hosts").write_text(f"board {host_key}")
    files = ROOT_FILES | {"etc/ssh/lab.pub": (folder / "key.pub").read_text()}
    for name in files:
        (root / name).unlink(missing_ok=True)  # a link would lead out of the root
    write_tree(root, {name: text.encode() for name, text in files.items()})
    run("chroot", root, "useradd", "--create-home", "--password=*", "lab")
    run("systemctl", f"--root={root}", "enable", "userconfig", "systemd-networkd")
    run("systemctl", f"--root={root}", "mask", "apt-daily.timer", "apt-daily-upgrade.timer")

    root_start = BOOT_START + BOOT_SECTORS
    run("truncate", "-s", (root_start + ROOT_SECTORS) * 512, image)
    table = f"start={BOOT_START},size={BOOT_SECTORS},type=c\nstart={root_start},type=83\n"
    run("sfdisk", "-q", image, input=table)
    boot = f"{image}@@{BOOT_START * 512}"
    run("mformat", "-i", boot, "-F", "-T", BOOT_SECTORS, "-v", "BOOTFS", "::")
    for name, text in BOOT_FILES.items():
        run("mcopy", "-i", boot, "-", f"::{name}", input=text)
    size = f"{ROOT_SECTORS // 2}k"
    run("mke2fs", "-qF", "-text4", "-d", root, f"-Eoffset={root_start * 512}", image, size)
    run("rm", "-rf", root)
    return image


class VirtualBoard:
    """The far end of its USB serial adapter is the terminal `headset`."""

    def __init__(self, stock, card, headset):
        self._stock, self._card, self._headset = stock.parent, card, headset
        self.ssh_config = card.with_name("ssh_config")

    def power_on(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.ssh_config.write_text(
            f"HostName 127.0.0.1\nPort {port}\nUser lab\nIdentityFile {self._stock}/key\n"
            f"UserKnownHostsFile {self._stock}/known_hosts\nHostKeyAlias board\n"
            "IdentitiesOnly yes\nIdentityAgent none\nBatchMode yes\nConnectTimeout 20\n"
        )
        self._qemu = subprocess.Popen(
            [
                *("qemu-system-x86_64", "-accel", "tcg", "-cpu", "Nehalem", "-m", "512"),
                *("-nodefaults", "-display", "none", "-append", COMMAND_LINE),
                *("-kernel", self._stock / "vmlinuz", "-initrd", self._stock / "initrd.img"),
                *("-drive", f"file={self._card},format=raw,if=virtio"),
                *("-chardev", f"file,id=log,append=on,path={self._card.with_name('console.log')}"),
                *("-serial", "chardev:log", "-device", "virtio-rng-pci", "-device", "qemu-xhci"),
                *("-chardev", f"serial,id=headset,path={self._headset}"),
                *("-device", "usb-serial,chardev=headset", "-nic"),
                f"user,model=virtio-net-pci,restrict=on,ipv6=off,hostfwd=tcp:127.0.0.1:{port}-:22",
            ],
            stdin=subprocess.DEVNULL,
        )
        deadline_s = time.monotonic() + SLOWEST_S
        while subprocess.run(self._ssh("true"), capture_output=True).returncode:
            assert self._qemu.poll() is None and time.monotonic() < deadline_s, "see console.log"
            time.sleep(2)

    def cut_power(self):
        """Whatever the guest had not yet written to its card is lost."""
        self._qemu.kill()
        self._qemu.wait()

    def run(self, script, **options):
        """As the ordinary user `lab`, in a new login."""
        return run(*self._ssh(script), timeout=SLOWEST_S, **options).strip()

    def wait_until(self, script):
        """It asks from inside, since each login costs the guest seconds."""
        self.run(f"until {script}; do sleep 2; done")

    def service(self, name):
        return self.run(f"systemctl show --value --property={name} edgeclean")

    def fetch(self, path, folder):
        copy = folder / path.rpartition("/")[2]
        with copy.open("wb") as file:
            subprocess.run(self._ssh(f"sudo cat {path}"), stdout=file, check=True)
        return copy

    def _ssh(self, script):
        return ["ssh", "-F", self.ssh_config, "board", script]

"""Makes a boot partition install the gateway when it first boots."""

import re
import tempfile
from collections.abc import Callable
from email import message_from_bytes
from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText
from pathlib import Path

from edgeclean.deploy import tools
from edgeclean.deploy.bundle import Bundle
from edgeclean.deploy.partition import ImagePartition, Partition
from edgeclean.deploy.sources import DEVICE, Files

SCRIPT = "edgeclean/first-boot.sh"
CONFIG = "edgeclean/gateway.toml"
UNIT = "edgeclean-first-boot"
# A plain script would wait for multi-user.target, which a system with no user never reaches. A boot
# hook runs early in every boot, so it leaves the work to a unit, and a power cut only delays that.
# The next boot empties a private /var/tmp of what the cut left there.
VENDOR_DATA = f"""#cloud-boothook
#!/bin/sh
systemctl --quiet is-enabled edgeclean.service 2>/dev/null ||
    systemd-run --no-block --collect --unit={UNIT} \\
        --property=After=cloud-config.service --property=PrivateTmp=yes \\
        /bin/sh /boot/firmware/{SCRIPT}
""".encode()
FIRSTRUN_STEP = f'sh "$(dirname "$0")/{SCRIPT}" || true\n'.encode()
# Imager's own words. On the way up, Raspberry Pi OS rewrites /boot/ as /boot/firmware/.
RUN_FIRSTRUN = (
    b" systemd.run=/boot/firstrun.sh systemd.run_success_action=reboot"
    b" systemd.unit=kernel-command-line.target"
)
EMPTY_FIRSTRUN = rb"""#!/bin/sh
rm -f "$(dirname "$0")"/firstrun.sh
sed -i 's| systemd\.[^ ]*||g' "$(dirname "$0")"/cmdline.txt
exit 0
"""
# It also discards firstrun.sh from this line on, so a step must come before it.
SELF_DELETION = re.compile(rb"^.*rm.*firstrun\.sh$", re.MULTILINE)

BundleFor = Callable[[str], Bundle]


def prepare_image(stock: Path, output: Path, bundle_for: BundleFor, config: bytes | None) -> Files:
    """`output` appears only once it is whole."""
    tools.check_replaceable(output)
    if output.suffix != ".img":
        raise ValueError(f"{output} must end in .img; write that file to a card with Imager or dd")
    if stock.exists() and not stock.is_file():
        raise ValueError(f"{stock} is a device; give an image, or the mounted boot partition")
    if output.exists() and output.samefile(stock):
        raise ValueError(f"{output} is the stock image; give the copy another name")
    with tempfile.TemporaryDirectory(dir=output.parent, prefix=".edgeclean-") as scratch:
        partition = ImagePartition(stock, Path(scratch))
        written = prepare(partition, bundle_for, config)
        partition.image.replace(output)
    return written


def prepare(partition: Partition, bundle_for: BundleFor, config: bytes | None) -> Files:
    """Gives what it wrote. The hooks go last, so a partition that fills up boots as before."""
    names = partition.names()
    if "cmdline.txt" not in names or not {"kernel7.img", "kernel8.img"} & names:
        raise ValueError("this is no Raspberry Pi OS boot partition; give the one named bootfs")
    hooks = _hooks(partition, names)
    arch = "armhf" if "kernel7.img" in names else "arm64"  # the 32-bit system has both kernels
    files = {
        "edgeclean/bundle.tar.gz": bundle_for(arch).content,
        SCRIPT: (DEVICE / "first-boot.sh").read_bytes(),
    }
    if config is not None:
        files[CONFIG] = config
    elif CONFIG in names:
        partition.remove(CONFIG)
    for group in (files, hooks):
        for name, content in group.items():
            partition.write(name, content)
        for name, content in group.items():
            if partition.read(name) != content:
                raise OSError(f"{name} reads back changed; the card or the disk may be failing")
    return files | hooks


def _hooks(partition: Partition, names: set[str]) -> Files:
    """Where both mechanisms are set up, both get a hook. The second to run finds nothing to do."""
    hooks = {}
    command_line = partition.read("cmdline.txt").strip()
    if {"user-data", "meta-data"} <= names:
        # Imager owns user-data, and cloud-init runs vendor-data as well.
        earlier = partition.read("vendor-data") if "vendor-data" in names else b""
        hooks["vendor-data"] = _vendor_data(earlier)
    if "firstrun.sh" in names and re.search(rb"systemd\.run=\S*/firstrun\.sh", command_line):
        hooks["firstrun.sh"] = _with_step(partition.read("firstrun.sh"))
    if hooks:
        return hooks
    if "firstrun.sh" in names or b"systemd.run=" in command_line:
        raise ValueError(
            "the partition has a first-boot script that is not Imager's; start from a stock image"
        )
    return {
        "firstrun.sh": _with_step(EMPTY_FIRSTRUN),
        "cmdline.txt": command_line + RUN_FIRSTRUN + b"\n",
    }


def _with_step(script: bytes) -> bytes:
    if FIRSTRUN_STEP in script:
        return script
    deletion = SELF_DELETION.search(script)
    place = deletion.start() if deletion else script.find(b"\n") + 1
    return script[:place] + FIRSTRUN_STEP + script[place:]


def _vendor_data(earlier: bytes) -> bytes:
    if UNIT.encode() in earlier:
        return earlier
    if not earlier.strip():
        return VENDOR_DATA
    # cloud-init tells the kind of a text/plain part from its first line.
    theirs = MIMEText(earlier.decode()) if earlier.startswith(b"#") else message_from_bytes(earlier)
    parts = [theirs, MIMEText(VENDOR_DATA.decode(), "cloud-boothook")]
    return MIMEMultipart(_subparts=parts).as_bytes()

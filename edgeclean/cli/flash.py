"""edgeclean flash"""

import argparse
import logging
from pathlib import Path

from edgeclean.cli import bundle
from edgeclean.deploy import first_boot
from edgeclean.deploy.bundle import Bundle
from edgeclean.deploy.partition import MountedPartition

log = logging.getLogger(__name__)

EXAMPLES = """examples:
  edgeclean flash raspios-arm64-lite.img.xz -o lab.img --config gateway.toml
  edgeclean flash /media/$USER/bootfs

It sets no password, and writes to no device: use Raspberry Pi Imager or dd for that."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument(
        "image",
        type=Path,
        metavar="IMAGE",
        help="a Raspberry Pi OS .img or .img.xz, or a new card's mounted boot partition",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help="the .img to write")
    bundle.add_payload_arguments(parser)


def execute(arguments: argparse.Namespace) -> None:
    image, output = arguments.image, arguments.output
    if image.is_dir() and output:
        raise ValueError("a mounted partition is changed in place; leave out -o")
    if not image.is_dir() and not output:
        image.stat()  # a mistyped folder is not an image
        raise ValueError("an image is changed in a copy; name it with -o OUT.img")
    config, supply = bundle.checked_config(arguments), bundle.bundle_supplier(arguments)

    def bundle_for(arch: str) -> Bundle:
        found = supply(arch)
        bundle.warn_of_system_packages(arch)
        return found

    if output:
        written = first_boot.prepare_image(image, output, bundle_for, config)
    else:
        written = first_boot.prepare(MountedPartition(image), bundle_for, config)
    print(f"{output or image} installs the gateway on first boot")
    print(f"written and read back: {', '.join(written)}")
    if output and "vendor-data" not in written:
        log.warning(
            "decline Imager's customisation of this image, which would replace firstrun.sh; "
            "or let Imager write the stock image, and run edgeclean flash on the card's bootfs"
        )

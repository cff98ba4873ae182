#!/bin/sh
# Makes the Debian trixie system of `make test-boot`. Usage, as root: debian-root.sh OUT.tar
# shellcheck disable=SC2016 # apt and mmdebstrap do the expanding
set -eu
mirror=$(apt-get indextargets --format='$(REPO_URI)' 'Label: Debian' | sed 1q)
mkdir -p "$(dirname "$1")"
mmdebstrap --variant=minbase --architectures=amd64 --format=tar --skip=output/dev \
    --include=linux-image-amd64,systemd-sysv,udev,dbus,cloud-init,bluez,openssh-server,sudo \
    --include=e2fsprogs,dosfstools,iproute2 \
    --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
    --setup-hook='mkdir -p "$1/etc/initramfs-tools/conf.d" "$1/usr/share/initramfs-tools/modules.d"' \
    --setup-hook='echo MODULES=list >"$1/etc/initramfs-tools/conf.d/small"' \
    --setup-hook='printf "virtio_pci\nvirtio_blk\next4\n" >"$1/usr/share/initramfs-tools/modules.d/qemu"' \
    trixie "$1.new" "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main"
mv "$1.new" "$1"

#!/bin/sh
# Installs the gateway from /boot/firmware/edgeclean, where `edgeclean flash` put it.
# install.log, beside this file, says how that went. After a failure, run this again with sudo.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$here/../../.." && pwd)
[ -e "$here/bundle.tar.gz" ] || exit 0
exec >>"$here/install.log" 2>&1

work=$(mktemp -d "$root/var/tmp/edgeclean.XXXXXX")
trap 'rm -rf "$work"; sync' EXIT # the card may be pulled, to read the log
tar -xzmf "$here/bundle.tar.gz" -C "$work"
[ ! -e "$here/gateway.toml" ] || set -- "$@" --config "$here/gateway.toml"
"$root/usr/bin/python3" -BEs "$work/edgeclean-bundle/install.py" --root "$root" "$@"
rm -f "$here/bundle.tar.gz" "$here/gateway.toml"

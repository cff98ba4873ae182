#!/bin/sh
# The board's end of `edgeclean deploy`. Usage: receive.sh ROOT ACTION [the installer's options]
# Its input is a line with sudo's password, if any. To install, a tar file follows, which holds
# bundle.tar.gz and perhaps gateway.toml.
set -eu
root=$(cd -- "$1" && pwd) action=$2
shift 2
IFS= read -r password
installer=$root/opt/edgeclean/current/install.py

if [ "$action" = install ]; then
    work=$(mktemp -d "$root/var/tmp/edgeclean.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    trap 'exit 1' HUP INT PIPE TERM
    tar -xmf - -C "$work"
    tar -xzmf "$work/bundle.tar.gz" -C "$work"
    installer=$work/edgeclean-bundle/install.py
    [ ! -e "$work/gateway.toml" ] || set -- "$@" --config "$work/gateway.toml"
elif [ -e "$installer" ]; then
    set -- "$@" "--$action"
else
    echo "failed: edgeclean is not installed"
    exit 1
fi

set -- "$root/usr/bin/python3" -BEs "$installer" --root "$root" "$@"
if [ "$action" = status ] || [ "$(id -u)" = 0 ]; then
    "$@"
elif [ -n "$password" ]; then
    printf '%s\n' "$password" | sudo -S -p '' -- "$@"
elif sudo -n true; then
    sudo -n -- "$@"
else
    echo "failed: sudo is missing or wants a password; give --ask-sudo-password, or log in as root"
    exit 1
fi

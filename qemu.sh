#!/bin/sh
# Boots a target in QEMU: `zygoboot run`, with the command built first if it is
# stale. See ./qemu.sh --help.
set -eu
root=$(dirname "$(readlink -f "$0")")
# Standard input and output belong to the guest.
make -s --no-print-directory -C "$root" command </dev/null >&2 || exit 125
exec "$root/out/bin/zygoboot" run "$@"

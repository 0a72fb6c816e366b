#!/bin/sh
# Usage: need-packages.sh PACKAGE...
# Installs those of the Debian packages that are missing, if it may do so
# without asking. Otherwise it prints the one command that would, and fails.
set -eu

[ $# -gt 0 ] || exit 0
if ! command -v dpkg-query >/dev/null; then
	echo "This is not Debian. See that the host has its own equivalents of: $*" >&2
	exit 0
fi

missing=
for package; do
	dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ]; then
	sudo=
elif sudo -n true 2>/dev/null; then
	sudo="sudo -n"
else
	echo "Some Debian packages are missing. To install them:" >&2
	echo "  sudo sh -c 'apt-get update && apt-get install --no-install-recommends$missing'" >&2
	exit 1
fi

echo "Installing$missing" >&2
$sudo apt-get -qq update || true # a broken source need not be one that has them
# shellcheck disable=SC2086 # a list of words
$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=300 install --no-install-recommends $missing </dev/null >/dev/null

#!/bin/sh
# Prints the checkout's version in a form that dpkg can order: the tag v1.2.3
# as 1.2.3, and any other commit as the tag before it, a count and its hash.
set -eu

if described=$(git describe --tags --match 'v[0-9]*' 2>/dev/null); then
	echo "${described#v}" | sed -E 's/-([0-9]+)-g/+\1.g/; s/-/~/g'
elif hash=$(git rev-parse --short=12 HEAD 2>/dev/null); then
	echo "0.0.0+$(git rev-list --count HEAD).g$hash"
else
	echo 0.0.0
fi

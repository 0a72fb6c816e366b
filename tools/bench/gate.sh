#!/bin/sh
# Fails if this checkout boots more slowly than another commit of it does.
#
#   tools/bench/gate.sh COMMIT [TARGET] [FLAGS OF zygoboot bench]
#
# Both are measured here and now, with the same QEMU, kernel and Go, so there is
# no stored baseline to go stale. The reports go to out/bench, and the exit
# status is that of zygoboot bench.
set -eu
trap 'exit 130' INT TERM HUP
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || {
	echo "usage: tools/bench/gate.sh COMMIT [TARGET] [FLAGS]" >&2
	exit 125
}
commit=$1
shift
git rev-parse --verify --quiet "$commit^{commit}" >/dev/null || {
	echo "gate.sh: there is no commit $commit here; a shallow clone needs git fetch --deepen" >&2
	exit 125
}
reports=$PWD/out/bench
rm -rf "$reports"
mkdir -p "$reports"
make -s || exit 125

base=$(mktemp -d)
trap 'rm -rf "$base"' EXIT
git archive "$commit" | tar -x -C "$base"
# That commit may be over a budget of its own, which is status 1, and still give a baseline.
(cd "$base" && make -s VERSION=baseline && out/bin/zygoboot bench "$@" --json "$reports/baseline.json" >/dev/null) || true
if [ -s "$reports/baseline.json" ]; then
	set -- "$@" --baseline "$reports/baseline.json"
else
	# Otherwise the commit that mends a broken boot could never pass.
	echo "gate.sh: $commit could not be measured, so only the budgets apply" >&2
fi

out/bin/zygoboot bench "$@" --json "$reports/boot.json" --html "$reports/boot.html" \
	--markdown "$reports/summary.md" --junit "$reports/junit.xml" --trace "$reports/trace.json"

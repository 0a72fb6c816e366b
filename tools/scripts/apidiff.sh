#!/bin/sh
# Fails if a Go program that follows a release's docs would no longer compile.
#
#   tools/scripts/apidiff.sh PATH-OF-APIDIFF
#
# The releases are the commits that name the folders in tools/e2e/release/testdata.
# apidiff guards the whole of the guest's packages, which are those below boot. Of the
# host's packages only the names that the folder's shown.go uses are guarded. The compiler
# judges those, because apidiff takes a type that has moved behind an alias for a change.
set -eu
apidiff=$(readlink -f "$1")
cd "$(dirname "$0")/../.."
module=$(go list -m)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$apidiff" -m -w "$scratch/now.api" "$module"
for fixtures in tools/e2e/release/testdata/*; do
	release=${fixtures##*/}
	git rev-parse --verify --quiet "$release^{commit}" >/dev/null || {
		echo "apidiff.sh: the release $release is not in this clone; a shallow one needs git fetch --unshallow" >&2
		exit 1
	}
	mkdir "$scratch/$release"
	git archive "$release" | tar -x -C "$scratch/$release"
	(cd "$scratch/$release" && "$apidiff" -m -w "$scratch/then.api" "$module")
	# apidiff succeeds whatever it finds, and remarks on each internal package.
	"$apidiff" -m -incompatible "$scratch/then.api" "$scratch/now.api" >"$scratch/changes" 2>"$scratch/remarks" || {
		cat "$scratch/remarks" >&2
		exit 1
	}
	awk -v guest="$module/boot/" 'index($2, "./boot/") == 1 || $2 == "package" && index($3, guest) == 1' \
		"$scratch/changes" >"$scratch/guarded"
	# No program can import a command, so one may go.
	(cd "$scratch/$release" && go list -f '{{if eq .Name "main"}}- package {{.ImportPath}}: removed{{end}}' ./...) >"$scratch/commands"
	if grep -vxFf "$scratch/commands" "$scratch/guarded" >"$scratch/breaks"; then
		echo "These changes break programs written against $release:" >&2
		cat "$scratch/breaks" >&2
		exit 1
	fi
	go build "./$fixtures/shown.go" || {
		echo "Those errors break programs written against $release." >&2
		exit 1
	}
	echo "The Go names that $release shows are unchanged."
done

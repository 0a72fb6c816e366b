#!/bin/sh
# Fails if a Go program that follows a release's docs would no longer compile.
#
#   tools/scripts/apidiff.sh PATH-OF-APIDIFF
#
# The releases are the commits that name the folders in tools/e2e/release/testdata.
# The guest's packages, which are those below boot, are guarded whole. Of the host's
# packages only the names in the folder's names.txt are.
set -eu
apidiff=$(readlink -f "$1")
cd "$(dirname "$0")/../.."
module=$(go list -m)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# guarded NAMES CHANGES prints those of apidiff's changes that break a promise.
guarded() {
	awk -v module="$module" '
		FILENAME == ARGV[1] {
			shown[$0] = 1
			package = $0
			if (sub(/\..*/, "", package)) shownPackage[module "/" package ":"] = 1
			else shownPackage[module ":"] = 1
			next
		}
		$2 == "package" {
			if (index($3, module "/boot/") == 1 || $3 in shownPackage) print
			next
		}
		index($2, "./boot/") == 1 { print; next }
		# No example compares two structs, or uses one as an interface of ours.
		/: (old is comparable|no longer implements)/ { next }
		{
			# "./images.(*Config).Target:" becomes "images.Config.Target".
			name = $2
			sub(/^\.\//, "", name)
			gsub(/[(*):,]/, "", name)
			if (name in shown) print
		}
	' "$1" "$2"
}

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
	guarded "$fixtures/names.txt" "$scratch/changes" >"$scratch/guarded"
	# No program can import a command, so one may go.
	(cd "$scratch/$release" && go list -f '{{if eq .Name "main"}}- package {{.ImportPath}}: removed{{end}}' ./...) >"$scratch/commands"
	if grep -vxFf "$scratch/commands" "$scratch/guarded" >"$scratch/breaks"; then
		echo "These changes break programs written against $release:" >&2
		cat "$scratch/breaks" >&2
		exit 1
	fi
	echo "The Go names that $release shows are unchanged."
done

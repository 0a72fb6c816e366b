#!/bin/sh
# Adds reports to a branch of origin that holds nothing else, for zygoboot history.
#
#   tools/bench/keep.sh BRANCH FROM TO
#
# Each FROM/SERIES/boot.json becomes SERIES/COMMIT.json on the branch, where COMMIT
# is the checkout's. The new folder TO is left with all that the branch holds.
set -eu
[ $# = 3 ] || {
	echo "usage: tools/bench/keep.sh BRANCH FROM TO" >&2
	exit 2
}
branch=$1 from=$2 to=$3
commit=$(git rev-parse --short=12 HEAD)
git worktree add -q --detach --no-checkout "$to"

# Another job may push first. Its files have other names, so this one starts again on top of them.
for _ in 1 2 3 4 5; do
	parent=
	if git fetch -q origin "refs/heads/$branch"; then
		parent=$(git rev-parse FETCH_HEAD)
		git -C "$to" read-tree -u --reset "$parent"
	fi
	for report in "$from"/*/boot.json; do
		series=$to/$(basename "$(dirname "$report")")
		mkdir -p "$series"
		cp "$report" "$series/$commit.json"
	done
	git -C "$to" add -A
	kept=$(git commit-tree ${parent:+-p "$parent"} -m "Keep the boot times of $commit" "$(git -C "$to" write-tree)")
	git push -q origin "$kept:refs/heads/$branch" && exit
done
exit 1

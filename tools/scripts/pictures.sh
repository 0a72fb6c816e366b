#!/bin/sh
# Usage: pictures.sh BINARY
# Draws the pictures in docs from the running product. Each has a function here.
set -eu
zygoboot=$1
"$(dirname "$0")/need-packages.sh" chromium graphviz pngquant fonts-dejavu-core
temp=$(mktemp -d)
trap 'rm -rf "$temp"' EXIT

# The examples add an app to the stock ones. The clock is set, so the picture changes only when the launcher does.
launcher() {
	"$zygoboot" run --config examples/system.hcl --timeout 5m --prop ro.product.model=zygoboot --screenshot docs/launcher.png --exec '
		status_frames() { dumpsys SurfaceFlinger | grep -A1 StatusBar; }
		before=$(status_frames)
		date 060112452026.00 >/dev/null
		while [ "$(status_frames)" = "$before" ]; do sleep 0.1; done
		am start -W -n com.zygoboot.settings/.Main >/dev/null
		input keyevent KEYCODE_HOME'
}

# The top of bench's page, for the regression of the tutorial.
timeline() {
	printf 'on post-fs-data\n    exec -- /system/bin/sleep 0.05\n' >"$temp/settle.rc"
	"$zygoboot" bench --json "$temp/good.json" >/dev/null
	"$zygoboot" bench --baseline "$temp/good.json" --rc "$temp/settle.rc" --html "$temp/boot.html" >/dev/null || [ $? = 1 ]
	sandbox=$([ "$(id -u)" != 0 ] || echo --no-sandbox) # Chromium has none for root
	timeout 2m chromium --headless ${sandbox:+"$sandbox"} --disable-gpu --no-first-run --disable-background-networking --hide-scrollbars \
		--user-data-dir="$temp/chromium" --window-size=1200,1100 --screenshot="$temp/page.png" "file://$temp/boot.html" 2>/dev/null
	pngquant --force --strip --output docs/timeline.png 32 "$temp/page.png"
}

# Each process of a boot, under its parent. A child that runs its parent's app_process was forked.
architecture() {
	# shellcheck disable=SC2016 # the guest expands it
	"$zygoboot" run --display=headless --timeout 5m --exec '
		until pidof usap64 usap32 adbd | grep -q " .* "; do sleep 0.2; done
		ps -A -o PID,PPID,USER,NAME | while read -r pid parent user name; do
			program=$(readlink /proc/$pid/exe) && echo $pid $parent $user $name ${program##*/} $(ls -l /proc/$pid/fd | grep -c /dev/binder)
		done' | awk '
		BEGIN {
			print "digraph { rankdir=LR; bgcolor=white; nodesep=0.12; ranksep=0.6"
			print "node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=11, color=\"#5b6570\"]"
			print "edge [fontname=Helvetica, fontsize=9, color=\"#5b6570\", arrowsize=0.7]"
		}
		$4 == "hostlink" || $2 in hidden || drawn[$4]++ { hidden[$1]; next }
		{
			program[$1] = $5
			printf "%d [label=\"%s\\n%s\", fillcolor=\"%s\"]\n", $1, $4, $3, $6 ? "#cfe2f7" : "#f3f5f7"
			forked = $5 ~ /^app_process/ && program[$2] == $5
			if ($2) printf "%d -> %d [%s]\n", $2, $1, forked ? "color=\"#d9730d\", penwidth=2, label=fork" : ""
		}
		END { print "}" }' | dot -Tsvg | grep -v '^<!--.*-->$' >docs/architecture.svg
}

launcher
timeline
architecture

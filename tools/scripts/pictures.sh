#!/bin/sh
# Usage: pictures.sh BINARY
# Draws the pictures in docs from the running product. Each has a function here.
set -eu
zygoboot=$1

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

launcher

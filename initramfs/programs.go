package initramfs

import (
	"io/fs"
	"path"
)

// multiCall lists the names, other than its own, that /system/bin/init answers to.
var multiCall = []string{
	"adbd", "hostlink", "logd", "modprobe", "servicemanager", "ueventd",
	"bugreport", "bugreportz", "crash_log", "vndservicemanager",
	"am", "dumpsys", "pm", "service", "svc",
	"getprop", "setprop", "start", "stop", "log", "logcat",
	"id", "kill", "killall", "pidof", "poweroff", "ps", "pstree", "reboot", "su", "whoami",
	"chgrp", "chown", "clear", "cut", "env", "rmdir", "sed", "sha256sum", "stat",
	// u-root has these too, but without the options and exit statuses that scripts rely on.
	"cat", "date", "dmesg", "grep", "head", "ls", "sort", "tail", "timeout", "tr",
}

const (
	busybox                = "bb"
	executable fs.FileMode = 0o755
)

// addPrograms adds the links to the system's programs, and an empty file for
// each program that [System.Compile] will provide.
func (s System) addPrograms(t Tree) {
	bin := func(name string, f File) { t.put("/system/bin/"+name, f) }
	bin("init", File{Mode: executable})
	for _, name := range multiCall {
		bin(name, link("init"))
	}
	for _, abi := range s.ABIs() {
		bin(appProcess(abi.Bits), File{Mode: executable})
	}
	bin("app_process", link(appProcess(s.ABIs()[0].Bits)))

	bin(busybox, File{Mode: executable})
	for _, command := range append([]string{"sh", "gosh"}, s.Commands...) {
		bin(path.Base(command), link(busybox))
	}
	for _, daemon := range s.Daemons {
		t.put("/vendor/bin/"+daemon.Name, File{Mode: executable})
	}
}

package initramfs

import (
	"fmt"
	"io/fs"
	"path"

	"github.com/zygoboot/zygoboot/boot"
)

const (
	busybox                = "bb"     // u-root's
	wrapper                = "bbwrap" // in front of those of its commands that could lose data
	executable fs.FileMode = 0o755
)

// addPrograms adds the links to the system's programs, and an empty file for
// each program that [System.Compile] will provide. Of two commands with one
// name, the later wins.
func (s System) addPrograms(t Tree) {
	add := func(program string, commands ...string) {
		t.put("/system/bin/"+program, File{Mode: executable})
		for _, command := range commands {
			t.put("/system/bin/"+path.Base(command), link(program))
		}
	}
	if s.Userland == ToyboxUserland {
		for _, program := range debianPrograms {
			add(program.name, program.commands...)
		}
		for command, option := range grepModes {
			t.put("/system/bin/"+command, File{Mode: executable, Data: fmt.Appendf(nil, grepScript, option)})
		}
	} else {
		add(busybox, uRootCore...)
	}
	add("init", boot.Commands("init")...)
	add(busybox, append([]string{"gosh"}, s.Commands...)...)
	if wrapped := s.wrappedCommands(); len(wrapped) > 0 {
		add(wrapper, wrapped...)
	}
	for _, name := range s.Programs {
		add(name)
	}
	s.addFsck(t)
	t.put("/vendor/bin/sh", link("/system/bin/sh"))

	for _, abi := range s.ABIs() {
		add(appProcess(abi.Bits))
	}
	t.put("/system/bin/app_process", link(appProcess(s.ABIs()[0].Bits)))
	for _, daemon := range s.Daemons {
		t.put("/vendor/bin/"+daemon.Name, File{Mode: executable})
	}
}

package initramfs

var fsck = debianFile{pkg: "e2fsck-static", from: "sbin/e2fsck.static", to: "/system/bin/e2fsck"}

// addFsck adds e2fsck's settings, and an empty file where [System.Compile] will provide the program.
func (s System) addFsck(t Tree) {
	if !s.Fsck {
		return
	}
	// Otherwise a board with no clock would check all its files at every boot.
	t.put("/system/etc/e2fsck.conf", text("[options]\nbroken_system_clock = true\n"))
	if s.Userland == ToyboxUserland { // the other takes no package from Debian
		t.put(fsck.to, File{Mode: executable})
	}
}

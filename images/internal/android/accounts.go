package android

import (
	"io/fs"
	"strings"
)

// hideAccounts keeps bionic from reading the guest's passwd and group. They name Android's fixed ids
// for glibc, and bionic logs an error for each such line at every look-up. It knows those ids itself.
// Each file becomes a link to a copy, because bionic does not follow a link there and glibc does.
func (in *installer) hideAccounts() {
	for _, name := range []string{"/system/etc/passwd", "/system/etc/group"} {
		accounts, _ := fs.ReadFile(in.guest.Files, name[1:]) // if there is none, there is nothing to hide
		for line := range strings.Lines(string(accounts)) {
			if !strings.HasPrefix(line, "system_") {
				in.addFile(name+".glibc", 0o644, string(accounts))
				in.addFile(name, fs.ModeSymlink|0o777, name+".glibc")
				break
			}
		}
	}
}

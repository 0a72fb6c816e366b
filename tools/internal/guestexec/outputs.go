package guestexec

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control"
)

// outputFolders returns those in which a test runner has asked the program to write.
func outputFolders(p control.Program) (folders []folder) {
	settings := settingsOf(p)
	add := func(path string) {
		if !isGuests(path) {
			folders = append(folders, folder{path, true})
		}
	}
	for _, name := range []string{"-test.outputdir", "-test.gocoverdir", "-test.fuzzcachedir", "GOCOVERDIR", "CARGO_TARGET_TMPDIR"} {
		if dir := settings[name]; dir != "" {
			add(from(p.Dir, dir))
		}
	}
	// Go's testing package takes these from its -outputdir.
	outputDir := from(p.Dir, settings["-test.outputdir"])
	for _, name := range []string{"cpuprofile", "memprofile", "blockprofile", "mutexprofile", "coverprofile", "trace", "testlogfile"} {
		if file := settings["-test."+name]; file != "" {
			add(filepath.Dir(from(outputDir, file)))
		}
	}
	// GoogleTest's is FORMAT:PATH, where a folder ends in a slash.
	_, report, _ := strings.Cut(cmp.Or(settings["-gtest_output"], settings["GTEST_OUTPUT"]), ":")
	for _, file := range []string{report, settings["LLVM_PROFILE_FILE"]} {
		if file != "" {
			add(from(p.Dir, filepath.Dir(file)))
		}
	}
	return folders
}

// settingsOf returns the values of a program's variables and flags. A flag has one dash, however it was written.
func settingsOf(p control.Program) map[string]string {
	settings := map[string]string{}
	for _, variable := range p.Env {
		name, value, _ := strings.Cut(variable, "=")
		settings[name] = value
	}
	for i, arg := range p.Args {
		name, value, hasValue := strings.Cut(arg, "=")
		if !hasValue && i+1 < len(p.Args) {
			value = p.Args[i+1]
		}
		if strings.HasPrefix(name, "-") {
			settings["-"+strings.TrimLeft(name, "-")] = value
		}
	}
	return settings
}

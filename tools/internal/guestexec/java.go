package guestexec

import (
	"archive/zip"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
)

const (
	zipMagic = "PK\x03\x04"
	dalvikvm = "/system/bin/dalvikvm"
)

// javaCommand returns what runs a dex file or a jar. The first of args is the class, unless a jar names its own.
func javaCommand(file string, args []string) (path string, argv []string, err error) {
	if jar, err := zip.OpenReader(file); err == nil {
		defer jar.Close()
		if _, err := fs.Stat(jar, "classes.dex"); err != nil {
			return "", nil, errors.New("it holds no classes.dex, and Android runs nothing else; convert it with d8")
		}
		if class := mainClass(jar); class != "" && (len(args) == 0 || args[0] != class) {
			args = slices.Concat([]string{class}, args)
		}
	}
	if len(args) == 0 {
		return "", nil, errors.New("name the class whose main is to run, after the file")
	}
	return dalvikvm, slices.Concat([]string{"dalvikvm", "-cp", file}, args), nil
}

func mainClass(jar fs.FS) string {
	f, err := jar.Open("META-INF/MANIFEST.MF")
	if err != nil {
		return ""
	}
	defer f.Close()
	text, _ := io.ReadAll(io.LimitReader(f, 1<<20)) // a damaged manifest names no class
	// A line that starts with a space continues the one before.
	for line := range strings.Lines(strings.NewReplacer("\r\n ", "", "\n ", "").Replace(string(text))) {
		if class, ok := strings.CutPrefix(line, "Main-Class:"); ok {
			return strings.TrimSpace(class)
		}
	}
	return ""
}

// Package bugreport is the pair of commands behind `adb bugreport`.
//
//	bugreport > report.txt
//	bugreportz               # prints OK:/data/bugreports/bugreport-….zip
//
// The report is laid out as Android's dumpstate does it, so that tools can find its sections.
package bugreport

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/property"
)

// Plain is /system/bin/bugreport.
var Plain = applet.Applet{
	Name: "bugreport", About: "Print the system's state and logs.",
	Run: func(c *applet.Call) error {
		if _, err := c.Parse(0, 0); err != nil {
			return err
		}
		writeReport(c.Stdout, sections(), func(int, int) {})
		return nil
	},
}

// Zipped is /system/bin/bugreportz.
var Zipped = applet.Applet{
	Name: "bugreportz", Usage: "[-p | -s | -v]", About: "Save the system's state and logs as a zip file, for `adb bugreport`.",
	Run: func(c *applet.Call) error { return zipped(c, folder, sections()) },
}

const (
	folder = "/data/bugreports"
	// kept is how many reports stay in the folder, which may be in memory.
	kept = 4
	// protocolVersion is the first with both -p and -s.
	protocolVersion = "1.2"
)

func zipped(c *applet.Call, dir string, all []section) error {
	showProgress := c.Flags.Bool("progress", "p", "print progress")
	stream := c.Flags.Bool("stream", "s", "write the zip file to standard output")
	showVersion := c.Flags.Bool("version", "v", "print the protocol's version")
	if _, err := c.Parse(0, 0); err != nil {
		return err
	}
	if *showVersion {
		_, err := fmt.Fprintln(os.Stderr, protocolVersion) // which is where adb looks
		return err
	}
	now := time.Now()
	name := "bugreport-" + now.Format("2006-01-02-15-04-05") + "-" + strings.Map(fileNameRune, property.Get("ro.product.name"))
	path := filepath.Join(dir, name+".zip")
	progress := func(int, int) {}
	if *showProgress && !*stream {
		c.Printf("BEGIN:%s\n", path)
		progress = func(done, total int) {
			c.Printf("PROGRESS:%d/%d\n", done, total)
			_ = c.Stdout.Flush() // a failure shows again at the end
		}
	}
	var report bytes.Buffer
	writeReport(&report, all, progress)
	archive := zipOf(now,
		member{name + ".txt", report.Bytes()},
		member{"main_entry.txt", []byte(name + ".txt")},
		member{"version.txt", []byte(formatVersion)})
	if *stream {
		_, err := c.Stdout.Write(archive)
		return err
	}
	if err := save(path, archive); err != nil {
		c.Printf("FAIL:%v\n", err)
		return applet.Status(1)
	}
	c.Printf("OK:%s\n", path)
	return nil
}

func fileNameRune(r rune) rune {
	if r <= ' ' || r > '~' || r == '/' {
		return '_'
	}
	return r
}

// save writes a report, and removes the oldest of the others.
func save(path string, archive []byte) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	older, _ := filepath.Glob(filepath.Join(dir, "bugreport-*.zip"))
	for _, name := range older[:max(0, len(older)-kept+1)] {
		_ = os.Remove(name) // then it only takes room
	}
	if err := os.WriteFile(path, archive, 0o600); err != nil {
		_ = os.Remove(path) // half a report is of no use
		return err
	}
	return nil
}

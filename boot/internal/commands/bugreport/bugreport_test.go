package bugreport

import (
	"archive/zip"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

func bugreportz(dir string, args ...string) (output string, status int) {
	all := []section{{"GONE", "/no/such/file"}, {"FAILS", "false"}, {"WORDS", "echo two *"}}
	a := applet.Applet{Run: func(c *applet.Call) error { return zipped(c, dir, all) }}
	var text strings.Builder
	status = a.Call(args, nil, &text, &text)
	return text.String(), status
}

func checkArchive(t *testing.T, archive string) {
	t.Helper()
	files, err := zip.NewReader(strings.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	name, err := fs.ReadFile(files, "main_entry.txt")
	if err != nil {
		t.Fatal(err)
	}
	report, err := fs.ReadFile(files, string(name))
	want := `(?s)^=+\n== dumpstate: .*\*\*\* /no/such/file: .*\*\*\* false: exit status 1\n.*------ WORDS \(echo two \*\) ------\ntwo \*\n`
	if err != nil || !regexp.MustCompile(want).Match(report) {
		t.Errorf("%v; the report is:\n%s", err, report)
	}
}

func TestSavedReport(t *testing.T) {
	dir := t.TempDir()
	for i := range 9 {
		if err := os.WriteFile(fmt.Sprintf("%s/bugreport-190%d.zip", dir, i), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	output, status := bugreportz(dir, "-p")
	match := regexp.MustCompile(`^BEGIN:(.*)\nPROGRESS:1/3\nPROGRESS:2/3\nPROGRESS:3/3\nOK:(.*)\n$`).FindStringSubmatch(output)
	if status != 0 || match == nil || match[1] != match[2] {
		t.Fatalf("status %d, %q", status, output)
	}
	archive, err := os.ReadFile(match[1])
	if err != nil {
		t.Fatal(err)
	}
	checkArchive(t, string(archive))
	if left, _ := filepath.Glob(dir + "/*"); len(left) != kept || filepath.Base(left[0]) != "bugreport-1906.zip" {
		t.Errorf("the folder holds %q", left)
	}
}

func TestStreamedReport(t *testing.T) {
	archive, _ := bugreportz("/dev/null/unused", "-s")
	checkArchive(t, archive)
}

func TestNowhereToSave(t *testing.T) {
	if output, status := bugreportz("/dev/null/reports"); status != 1 || !strings.HasPrefix(output, "FAIL:mkdir /dev/null") {
		t.Errorf("status %d, %q", status, output)
	}
}

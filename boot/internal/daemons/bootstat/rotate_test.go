package bootstat

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/crashlog"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func writeLog(t *testing.T, path, message string) {
	t.Helper()
	text := logwire.Text{Priority: logwire.Error, Tag: "gateway", Message: message}
	_, err := crashlog.Write(path, []logwire.Entry{{Buffer: logwire.Crash, Payload: text.Append(nil)}})
	must(t, err)
}

func readLog(t *testing.T, path string) (messages []string) {
	t.Helper()
	entries, err := crashlog.Read(path)
	must(t, err)
	for _, e := range entries {
		messages = append(messages, logwire.ParseText(e.Payload).Message)
	}
	return messages
}

func TestTheLastLogIsOfTheLastBootAlone(t *testing.T) {
	for name, c := range map[string]struct {
		crash, kernelLog string
		isFull           bool
		want             []string
	}{
		"a quiet boot":        {},
		"a crash":             {crash: "crash", want: []string{"crash"}},
		"a panic":             {kernelLog: "oops\npanic\n", want: []string{"oops", "panic"}},
		"both":                {crash: "crash", kernelLog: "panic\n", want: []string{"crash", "panic"}},
		"both on a full disk": {crash: "crash", kernelLog: "panic\n", isFull: true, want: []string{"crash"}},
		"a panic on one":      {kernelLog: "panic\n", isFull: true},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			current, last := filepath.Join(dir, "current"), filepath.Join(dir, "last")
			writeLog(t, last, "of an earlier boot")
			if c.crash != "" {
				writeLog(t, current, c.crash)
			}
			if c.isFull {
				// A folder in the place of the temporary file makes a write fail, as a full disk does.
				must(t, os.Mkdir(last+".tmp", 0o755))
			}
			if err := rotate(current, last, c.kernelLog); (err != nil) != c.isFull {
				t.Errorf("the error is %v", err)
			}
			if got := readLog(t, last); !slices.Equal(got, c.want) {
				t.Errorf("the last log has %q, want %q", got, c.want)
			}
			if got := readLog(t, current); got != nil {
				t.Errorf("this boot's log starts with %q", got)
			}
		})
	}
}

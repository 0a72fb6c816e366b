// Package manual runs the commands of the manual's pages, and checks what they print.
//
// In a console block, a line with a prompt is a command. The lines after it must be
// among what it prints, in that order. "…" stands for any text, and times and pids may differ.
package manual

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

type step struct {
	command string
	prints  []string
}

func readSteps(t *testing.T, page, prompt string) (steps []step) {
	text, err := os.ReadFile(filepath.Join(boottest.Root(t), "docs", page))
	for _, block := range regexp.MustCompile("(?s)```console\n(.*?)\n```").FindAllStringSubmatch(string(text), -1) {
		for line := range strings.SplitSeq(block[1], "\n") {
			if command, ok := strings.CutPrefix(line, prompt); ok {
				steps = append(steps, step{command: command})
			} else {
				steps[len(steps)-1].prints = append(steps[len(steps)-1].prints, line)
			}
		}
	}
	if len(steps) == 0 {
		t.Fatal(page, " has no commands: ", err)
	}
	return steps
}

var (
	varies = regexp.MustCompile(`\d+\.\d+|  \d+  `) // a time, or a pid in its column
	spaces = regexp.MustCompile(`\s+`)
)

func plain(line string) string {
	return strings.TrimSpace(spaces.ReplaceAllString(varies.ReplaceAllString(line, " N "), " "))
}

// missing returns the first line that the output lacks, or "".
func (s step) missing(output string) string {
	lines := strings.Split(output, "\n")
	for _, want := range s.prints {
		pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(plain(want)), "…", ".*") + "$")
		i := slices.IndexFunc(lines, func(line string) bool { return pattern.MatchString(plain(line)) })
		if i < 0 {
			return want
		}
		lines = lines[i+1:]
	}
	return ""
}

func (s step) check(t *testing.T, output string) {
	if line := s.missing(output); line != "" {
		t.Errorf("%s\ndid not print %q, but:\n%s", s.command, line, output)
	}
}

func TestTutorial(t *testing.T) {
	steps := readSteps(t, "tutorial.md", "$ ")
	const separator = "== next step =="
	script := "exec 2>&1\n"
	for _, s := range steps {
		script += fmt.Sprintf("%s\necho '%s'\n", s.command, separator)
	}
	cmd := exec.CommandContext(t.Context(), "timeout", "20m", "sh", "-c", script)
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), "PATH="+filepath.Dir(boottest.Binary(t))+":"+os.Getenv("PATH"))
	r := boottest.Run(t, cmd)
	outputs := strings.Split(r.Stdout, separator)
	if len(outputs) != len(steps)+1 {
		t.Fatal(r)
	}
	for i, s := range steps {
		s.check(t, outputs[i])
	}
}

func TestHowAndroidStarts(t *testing.T) {
	g := boottest.Boot(t, boottest.Options{})
	g.Eventually(t, "pidof usap64 && logcat -d -b events | grep -q ams_ready")
	for _, s := range readSteps(t, "how-android-starts.md", "zygoboot:/ # ") {
		s.check(t, g.Sh(t, s.command))
	}
}

package sepolicy

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/hostcmd"
)

// What m4 may take. A macro that calls itself would never end.
const (
	expandTimeout = time.Minute
	maxExpanded   = 64 << 20
	maxNesting    = "1024"
)

// A line is one line of m4's output, and where it came from.
type line struct {
	text   string
	source *source
	number int
}

func (l line) pos() string { return l.source.name + ":" + strconv.Itoa(l.number) }

var (
	syncLine = regexp.MustCompile(`^#line (\d+)(?: "(\d+)")?$`)
	m4Error  = regexp.MustCompile(`(?m)^[^:\s]*m4:(\d+):(\d+): (?:ERROR: |[Ww]arning: )?(.*)$`)
)

// expand runs m4 over the sources, in order. It gives them numbers for names, which need no quoting.
// Each definition is NAME=TEXT.
func expand(ctx context.Context, scratch string, sources []source, definitions []string) ([]line, error) {
	args := []string{"--synclines", "--fatal-warnings", "--nesting-limit=" + maxNesting}
	for _, definition := range definitions {
		args = append(args, "--define="+definition)
	}
	if slices.ContainsFunc(sources, speaksOfTracing) {
		args = append(args, "--define=speaks_of_tracing")
	}
	for i, s := range sources {
		if err := os.WriteFile(filepath.Join(scratch, strconv.Itoa(i)), []byte(s.text), 0o600); err != nil {
			return nil, err
		}
		args = append(args, strconv.Itoa(i))
	}
	limited, cancel := context.WithTimeout(ctx, expandTimeout)
	defer cancel()
	var complaint bytes.Buffer
	output := boundedBuffer{full: cancel}
	cmd := hostcmd.New(limited, "m4", args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = scratch, &output, &complaint
	cmd.Env = append(os.Environ(), "LC_ALL=C")
	err := cmd.Run()
	switch m := m4Error.FindStringSubmatch(complaint.String()); {
	case err == nil:
		return locate(output.text.String(), sources), nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case limited.Err() != nil:
		return nil, errors.New("m4 does not finish expanding the policy; look for a macro that calls itself")
	case m != nil && atoi(m[1]) < len(sources):
		return nil, fmt.Errorf("%s:%s: %s", sources[atoi(m[1])].name, m[2], explainM4(m[3]))
	}
	return nil, fmt.Errorf("m4: %w: %s", err, strings.TrimSpace(complaint.String()))
}

// speaksOfTracing is explained in stock/users.
func speaksOfTracing(s source) bool {
	return !s.isStock && (strings.Contains(s.text, "tracefs") || strings.Contains(s.text, "debugfs_tracing"))
}

func explainM4(message string) string {
	switch message {
	case "end of file in string":
		return "the quote that ` opens here has no closing '"
	case "end of file in argument list":
		return "the macro's ( has no closing )"
	}
	return message
}

// atoi is for digits that a pattern has matched.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// locate follows m4's #line marks, and leaves out blank lines and comments.
func locate(output string, sources []source) (lines []line) {
	at := line{source: &sources[0], number: 1}
	for text := range strings.Lines(output) {
		at.text = strings.TrimSpace(text)
		if m := syncLine.FindStringSubmatch(at.text); m != nil {
			at.number = atoi(m[1])
			if m[2] != "" && atoi(m[2]) < len(sources) {
				at.source = &sources[atoi(m[2])]
			}
			continue
		}
		if at.text != "" && at.text[0] != '#' {
			lines = append(lines, at)
		}
		at.number++
	}
	return lines
}

func join(lines []line) string {
	var b strings.Builder
	for _, l := range lines {
		b.WriteString(l.text + "\n")
	}
	return b.String()
}

// A boundedBuffer calls full once it has been given too much.
type boundedBuffer struct {
	text strings.Builder
	full func()
}

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if b.text.Len() > maxExpanded {
		b.full()
		return len(p), nil
	}
	return b.text.Write(p)
}

package vm

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/rc/printable"
)

const (
	// EvidencePrefix starts the line of an error that names the file of evidence.
	EvidencePrefix = "the machine's state is in "

	evidenceKind = "hangs" // the cache's name for those files
	keptEvidence = 20

	answerPatience  = 3 * time.Second
	accountPatience = 10 * time.Second
	monitorPatience = 20 * time.Second
)

// guestsAccount has a guest that still answers say what its threads wait for.
const guestsAccount = `cd /proc; cat [0-9]*/task/*/stat; grep . [0-9]*/task/*/stack; dmesg; logcat -d -b all -t 500`

// ExplainSilence adds the evidence of a hang to an error, if the guest no longer answers.
func (m *Machine) ExplainSilence(err error) error {
	if m.answers() {
		return err
	}
	return fmt.Errorf("%w, and the guest no longer answered%s", err, m.Evidence())
}

// Evidence returns the end of an error about a guest that no longer answers.
func (m *Machine) Evidence() string { return m.evidence(false) }

func (m *Machine) answers() bool {
	if !m.Responsive() {
		return false
	}
	ctx, cancel := context.WithTimeout(context.Background(), answerPatience)
	defer cancel()
	answered := make(chan error, 1)
	go func() { // even the question may wait for ever, if the guest has let the line fill up
		_, err := m.link.Processes(ctx, false)
		answered <- err
	}()
	select {
	case err := <-answered:
		return err == nil
	case <-ctx.Done():
		return false
	}
}

// evidence writes the state of a machine that may have hung to a file, and returns the end of an error that
// names it. Of a guest that does not answer, that also says where each processor is.
func (m *Machine) evidence(answers bool) string {
	select {
	case <-m.done:
		return ""
	default:
	}
	ctx, cancel := context.WithTimeout(context.Background(), monitorPatience)
	defer cancel()
	processors, symbols, err := m.examineProcessors(ctx)

	const callersInBrief = 4
	var brief, full strings.Builder
	if err != nil {
		fmt.Fprintf(&full, "QEMU's monitor failed: %v\n", err)
	}
	for _, p := range processors {
		fmt.Fprintln(&brief, p.describe(symbols, callersInBrief))
		fmt.Fprintf(&full, "processor %s\n%s\n", p.describe(symbols, math.MaxInt), p.registers)
	}
	fmt.Fprintf(&full, "QEMU's command:\n%q\n\nthe console:\n%s\n\nthe events:\n", m.qemu.Args, m.Console())
	for _, e := range m.Events() {
		full.Write(e.AppendLine(nil))
	}
	var summary string
	switch {
	case answers:
		fmt.Fprintf(&full, "\nthe guest's threads and logs:\n%s", m.account())
	case len(processors) > 0:
		summary = "\nwhere the processors were:\n" + indent(brief.String())
	default:
		summary = fmt.Sprintf("\nQEMU's monitor did not answer either: %v", err)
	}
	file, err := keepEvidence(full.String())
	if err != nil {
		return fmt.Sprintf("%s\nthe machine's state could not be saved: %v", summary, err)
	}
	return summary + "\n" + EvidencePrefix + file
}

func (m *Machine) account() string {
	ctx, cancel := context.WithTimeout(context.Background(), accountPatience)
	defer cancel()
	var text strings.Builder
	if _, err := m.link.Exec(ctx, control.Stdio{Stdout: &text}, Shell, "-c", guestsAccount); err != nil {
		return fmt.Sprintf("%s\n(cut short: %v)\n", &text, err)
	}
	return text.String()
}

func keepEvidence(text string) (file string, err error) {
	const name = "state.txt"
	var safe strings.Builder
	for line := range strings.Lines(text) {
		line = strings.ReplaceAll(strings.TrimRight(line, "\r\n"), "\t", "  ")
		fmt.Fprintln(&safe, printable.String(line))
	}
	c, err := cache.Open("")
	if err != nil {
		return "", err
	}
	ctx := context.Background()
	entry, err := c.Get(ctx, evidenceKind, cache.Key(text, time.Now().String()), func(dir string) error {
		return os.WriteFile(filepath.Join(dir, name), []byte(safe.String()), 0o600)
	})
	if err != nil {
		return "", err
	}
	c.Evict(ctx, evidenceKind, keptEvidence)
	return entry.Path(name), nil
}

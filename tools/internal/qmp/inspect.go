package qmp

import (
	"context"
	"encoding/json"
	"errors"
	"os"
)

// Pause stops the machine's processors, and returns a function that leaves them as they were.
func (m *Monitor) Pause(ctx context.Context) (resume func(context.Context) error, err error) {
	reply, err := m.ask(ctx, queryStatus{})
	if err != nil {
		return nil, err
	}
	var status struct{ Running bool }
	if err := json.Unmarshal(reply, &status); err != nil || !status.Running {
		return func(context.Context) error { return nil }, err
	}
	return func(ctx context.Context) error { return m.execute(ctx, cont{}) }, m.execute(ctx, stop{})
}

// Registers returns QEMU's description of all the processors' registers.
func (m *Monitor) Registers(ctx context.Context) (text string, err error) {
	reply, err := m.ask(ctx, humanCommand{"info registers -a"})
	if err == nil {
		err = json.Unmarshal(reply, &text)
	}
	return text, err
}

// ReadMemory returns what a processor sees at an address, as far as that is mapped.
func (m *Monitor) ReadMemory(ctx context.Context, processor int, address uint64, size int) ([]byte, error) {
	f, err := os.CreateTemp("", "zygoboot-memory")
	if err != nil {
		return nil, err
	}
	defer os.Remove(f.Name())
	defer f.Close()
	// At a page that is not mapped QEMU refuses to go on, and leaves what it has written.
	if err := m.execute(ctx, memsave{int64(address), size, f.Name(), processor}); err != nil && !errors.Is(err, errRefused) {
		return nil, err
	}
	return os.ReadFile(f.Name())
}

type (
	stop         struct{}
	cont         struct{}
	humanCommand struct {
		Line string `json:"command-line"`
	}
	memsave struct {
		Address   int64  `json:"val"` // older QEMUs take only a signed number
		Size      int    `json:"size"`
		File      string `json:"filename"`
		Processor int    `json:"cpu-index"`
	}
)

func (stop) name() string         { return "stop" }
func (cont) name() string         { return "cont" }
func (humanCommand) name() string { return "human-monitor-command" }
func (memsave) name() string      { return "memsave" }

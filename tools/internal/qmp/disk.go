package qmp

import "context"

// DiskFailure returns why the host last failed to read or write the drive of that id, or "" if it never has.
func (m *Monitor) DiskFailure(ctx context.Context, id string) (string, error) {
	// The events that tell of failures come before the reply to any later command.
	if err := m.execute(ctx, queryStatus{}); err != nil {
		return "", err
	}
	m.turn.Lock()
	defer m.turn.Unlock()
	return m.diskFailures[id], nil
}

type queryStatus struct{}

func (queryStatus) name() string { return "query-status" }

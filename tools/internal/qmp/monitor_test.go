package qmp

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"
)

// play returns a monitor whose QEMU answers each command as answers says, where %d
// stands for the command's ID. It accepts any other, and the channel gives the names of all.
func play(t *testing.T, answers map[string]string) (*Monitor, <-chan string) {
	ours, theirs, err := SocketPair()
	if err != nil {
		t.Fatal(err)
	}
	m, names := New(ours), make(chan string, 16)
	t.Cleanup(func() { m.Close() })
	go func() {
		defer theirs.Close()
		fmt.Fprintln(theirs, `{"QMP": {"version": {}}}`)
		for requests := json.NewDecoder(theirs); ; {
			var request struct {
				Execute string
				ID      int
			}
			if requests.Decode(&request) != nil {
				return
			}
			names <- request.Execute
			answer, isSpecial := answers[request.Execute]
			if !isSpecial {
				answer = accepted
			} else if answer == "" {
				return
			}
			fmt.Fprintf(theirs, answer, request.ID)
		}
	}()
	return m, names
}

const accepted = `{"return": {}, "id": %d}`

func event(status string) string {
	return `{"event": "MIGRATION", "data": {"status": "` + status + `"}}`
}

func TestMigration(t *testing.T) {
	for name, c := range map[string]struct{ answer, want string }{
		"it ends after the reply":  {accepted + event("active") + event("completed"), "<nil>"},
		"it ends before the reply": {event("completed") + accepted, "<nil>"},
		"it fails":                 {accepted + event("failed"), "QEMU failed to migrate: no room"},
		"it is refused":            {`{"error": {"desc": "9p is mounted"}, "id": %d}`, "QEMU refused migrate: 9p is mounted"},
		"QEMU ends":                {"", "the machine has stopped"},
	} {
		m, _ := play(t, map[string]string{"migrate": c.answer, "query-migrate": `{"return": {"error-desc": "no room"}, "id": %d}`})
		if got := fmt.Sprint(m.Save(io.Discard)); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestCapabilitiesAreAgreedOnce(t *testing.T) {
	m, names := play(t, nil)
	for _, down := range []bool{true, false} {
		if err := m.Key(t.Context(), "a", down); err != nil {
			t.Fatal(err)
		}
	}
	if got, want := fmt.Sprintln(<-names, <-names, <-names), "qmp_capabilities input-send-event input-send-event\n"; got != want {
		t.Errorf("QEMU got %q, want %q", got, want)
	}
}

package launch

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/rc"
)

func TestPrepare(t *testing.T) {
	fifo := t.TempDir() + "/fifo"
	if err := unix.Mkfifo(fifo, 0o600); err != nil {
		t.Fatal(err)
	}
	r := Request{
		Args:    []string{"/no/such/program", "-v"},
		Env:     []string{"A=1", "AB=2"},
		Sockets: map[string]int{"logdw": 99},
		Service: &rc.Service{
			Env:      []string{"A=3"},
			Sockets:  []servicedef.Socket{{Name: "logdw"}},
			Files:    []servicedef.File{{Path: fifo, Write: true}, {Path: "/dev/null", Read: true}},
			WritePID: []string{fifo},
		},
	}
	if _, err := Prepare(r); err == nil || !strings.Contains(err.Error(), "cannot run /no/such/program: no such file") {
		t.Errorf("without a stand-in: %v", err)
	}

	r.StandIn = Idle
	p, err := Prepare(r)
	if err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	if want := []string{"stand-in", "idles-for", "/no/such/program"}; p.StoodIn == nil || !slices.Equal(p.Args, want) {
		t.Errorf("args = %q, want %q", p.Args, want)
	}
	if want := []string{"AB=2", "A=3", "ANDROID_SOCKET_logdw=3", "ANDROID_FILE__dev_null=4"}; !slices.Equal(p.Env, want) {
		t.Errorf("environment = %q, want %q", p.Env, want)
	}
	if len(p.Problems) != 2 {
		t.Errorf("problems = %v, want one for each use of the FIFO that nobody reads", p.Problems)
	}
}

package hostlink

import (
	"slices"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
)

func TestInitcalls(t *testing.T) {
	const log = `<6>[    0.000000] Linux version 6.1
<7>[    0.090000] calling  con_init+0x0/0x21a @ 0
<7>[    0.091000] initcall con_init+0x0/0x21a returned 0 after 0 usecs
<7>[    0.400000] calling  pci_init+0x0/0x98 @ 1
<6>[    0.401000] pci 0000:00:01.0: calling  quirk+0x0/0x10 @ 1
<7>[    0.402000] initcall pci_init+0x0/0x98 returned -19 after 0 usecs
<7>[    0.403000][    T1] calling  0xffff8000 @ 1
<7>[    0.404000][    T1] initcall 0xffff8000 returned 0 after 4000 usecs
<6>[    0.500000] Run /init as init process
<7>[    0.600000] calling  binder_init+0x0/0x1000 [binder_linux] @ 1
<7>[    0.700000] initcall binder_init+0x0/0x1000 [binder_linux] returned 0 after 9 usecs
`
	const ms = time.Millisecond
	want := []control.Initcall{
		{Name: "pci_init", Start: 400 * ms, End: 402 * ms},
		{Name: "0xffff8000", Start: 403 * ms, End: 404 * ms},
		{Name: control.RunInit, Start: 500 * ms, End: 500 * ms},
	}
	if got := initcalls(log); !slices.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

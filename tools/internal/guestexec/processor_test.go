package guestexec

import (
	"fmt"
	"os"
	"strings"
	"testing"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/pagesize"
)

func TestCheckPages(t *testing.T) {
	for _, c := range []struct {
		alignment uint64
		pages     int
		isRefused bool
	}{{pagesize.Small, pagesize.Small, false}, {pagesize.Small, pagesize.Large, true}, {pagesize.Large, pagesize.Large, false}, {64 << 10, pagesize.Large, false}} {
		program := at.File(t, "test", at.Library(c.alignment))
		if err := os.Chmod(program, 0o755); err != nil {
			t.Fatal(err)
		}
		job, err := NewJob([]string{program}, nil, "")
		if err != nil {
			t.Fatal(err)
		}
		err = job.CheckPages(c.pages)
		isRefused := Status(err) == StatusCannotRun && strings.Contains(fmt.Sprint(err), "test is aligned for 4 KiB pages")
		if isRefused != c.isRefused || !isRefused && err != nil {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

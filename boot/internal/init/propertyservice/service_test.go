package propertyservice

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/wire/propertyarea"
	"github.com/zygoboot/zygoboot/boot/internal/wire/propertywire"
)

// boot starts a service as a new boot would: root's /dev is fresh and its /data is kept.
func boot(t *testing.T, root string) *Service {
	t.Helper()
	dev := filepath.Join(root, "dev")
	must(t, errors.Join(os.RemoveAll(dev), os.Mkdir(dev, 0o755)))
	s, err := New(Config{Root: root})
	must(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// setAs sets a property for a client that is process 7.
func (s *Service) setAs(uid uint32, name, value string) error {
	return s.setFor(peer{pid: 7, uid: uid}, propertywire.Request{Name: name, Value: value})
}

func TestInitLearnsOfEverySetInOrder(t *testing.T) {
	s := boot(t, t.TempDir())
	must(t, errors.Join(s.Set("ro.a", "1"), s.setAs(0, "b", "2"), s.setAs(0, "b", "2")))
	if err := s.setAs(0, "ro.a", "again"); !errors.Is(err, propertywire.ReadOnly) {
		t.Errorf("second set of ro.a = %v", err)
	}
	if err := s.setAs(10001, "sys.powerctl", "reboot"); !errors.Is(err, propertywire.PermissionDenied) {
		t.Errorf("an app's sys.powerctl = %v", err)
	}
	<-s.Changed()
	if got, want := s.TakeChanges(), []Change{{"ro.a", "1", 0, 0}, {"b", "2", 7, 0}, {"b", "2", 7, 0}}; !slices.Equal(got, want) {
		t.Errorf("changes = %v, want %v", got, want)
	}
}

func TestControlsWaitForInitAndAreNotStored(t *testing.T) {
	s := boot(t, t.TempDir())
	go func() {
		for range 2 {
			if c := <-s.Controls(); c.Verb == "start" && c.Service == "logd" && c.PID == 7 {
				c.Reply(nil)
			} else {
				c.Reply(errors.New("no such service"))
			}
		}
	}()
	must(t, s.setAs(0, "ctl.start", "logd"))
	if err := s.setAs(0, "ctl.start", "other"); !errors.Is(err, propertywire.ControlFailed) {
		t.Errorf("start of an unknown service = %v", err)
	}
	if _, stored := s.Lookup("ctl.start"); stored || s.Set("ctl.start", "logd") == nil {
		t.Error("ctl.start was treated as a property")
	}
}

func TestAFloodWaitsForInit(t *testing.T) {
	s := boot(t, t.TempDir())
	const total = 3 * maxBacklog
	go func() {
		for range total {
			_ = s.setAs(0, "a", "1") // the count below notices a failure
		}
	}()
	for taken := 0; taken < total; {
		<-s.Changed()
		n := len(s.TakeChanges())
		if taken += n; n > maxBacklog {
			t.Fatalf("%d changes had queued", n)
		}
	}
}

func TestClientsCannotFillTheAreaAgainstInit(t *testing.T) {
	s := boot(t, t.TempDir())
	must(t, s.setAs(2000, "debug.first", "1"))
	var err error
	for i := 0; err == nil; i++ {
		err = s.setAs(2000, fmt.Sprint("debug.", i), strings.Repeat("x", 91))
		s.TakeChanges()
	}
	if !errors.Is(err, propertyarea.ErrFull) {
		t.Fatal(err)
	}
	must(t, errors.Join(s.Set("init.svc.new", "running"), s.setAs(2000, "debug.first", "2"), s.setAs(2000, "sys.powerctl", "reboot")))
}

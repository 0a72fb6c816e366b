package log

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/eventtag"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// listen stands in for init, and returns a function that takes what has been logged.
func listen(t *testing.T) (take func() []logwire.Entry) {
	t.Helper()
	Close()
	socket.path = filepath.Join(t.TempDir(), "logdw")
	f, err := logwire.Listen(socket.path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	return func() (entries []logwire.Entry) {
		for {
			b := make([]byte, 2*logwire.MaxRecord)
			n, _, err := unix.Recvfrom(int(f.Fd()), b, unix.MSG_DONTWAIT)
			if errors.Is(err, unix.EAGAIN) {
				return entries
			}
			e, err := logwire.ParseDatagram(b[:n])
			if err != nil {
				t.Fatal(err)
			}
			entries = append(entries, e)
		}
	}
}

func event(t *testing.T, e logwire.Entry) (tag uint32, text string) {
	t.Helper()
	parsed, err := logwire.ParseEvent(e.Payload)
	if err == nil {
		text, err = parsed.Value.Format()
	}
	if err != nil || e.Buffer != logwire.Events {
		t.Fatalf("%+v is no event: %v", e, err)
	}
	return parsed.Tag, text
}

func TestTextAndEvents(t *testing.T) {
	take := listen(t)
	Logger{Tag: "T", Buffer: System}.Warnf("%d%%", 5)
	Event(7, Long(1))
	Event(8, Int(1), String("a"), Float(0.5))
	got := take()
	if len(got) != 3 || got[0].Buffer != logwire.System || logwire.ParseText(got[0].Payload) != (logwire.Text{Priority: logwire.Warn, Tag: "T", Message: "5%"}) {
		t.Fatalf("logged %+v", got)
	}
	for i, want := range []string{"1", "[1,a,0.500000]"} {
		if tag, text := event(t, got[1+i]); tag != uint32(7+i) || text != want {
			t.Errorf("event %d is %s, want %s", tag, text, want)
		}
	}
}

func TestALongMessageLosesNothing(t *testing.T) {
	take := listen(t)
	want, got := strings.Repeat("€", 4000), ""
	Logger{Tag: strings.Repeat("t", 5000)}.Print(Info, want)
	for _, e := range take() {
		got += logwire.ParseText(e.Payload).Message
	}
	if got != want {
		t.Errorf("%d of %d bytes arrived", len(got), len(want))
	}
}

func TestWithNoReaderMessagesAreDroppedAndCounted(t *testing.T) {
	take := listen(t)
	const total = 20000
	for range total {
		Logger{}.Print(Info, "flood")
	}
	kept := len(take())
	Logger{}.Print(Info, "after")
	if tag, dropped := event(t, take()[0]); tag != eventtag.Liblog || dropped != strconv.Itoa(total-kept) {
		t.Errorf("%d were kept, then event %d said %s", kept, tag, dropped)
	}
}

func TestCloseLeavesNoDescriptorAndLoggingGoesOn(t *testing.T) {
	take := listen(t)
	open := func() int { fds, _ := os.ReadDir("/proc/self/fd"); return len(fds) }
	before := open()
	Logger{}.Print(Info, "one")
	if Close(); open() != before {
		t.Errorf("%d descriptors became %d", before, open())
	}
	if (Logger{}).Print(Info, "two"); len(take()) != 2 {
		t.Error("a message was lost")
	}
}

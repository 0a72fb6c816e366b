package logwire

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestEntriesAreLiblogs(t *testing.T) {
	const (
		payload  = "\x04tag\x00hi\x00"
		datagram = "\x03" + "\x02\x01" + "\x05\x00\x00\x00\x06\x00\x00\x00" + payload
		record   = "\x08\x00\x1c\x00" + "\x07\x00\x00\x00\x02\x01\x00\x00" + "\x05\x00\x00\x00\x06\x00\x00\x00" + "\x03\x00\x00\x00\xe8\x03\x00\x00" + payload
	)
	text := Text{Info, "tag", "hi"}
	e := Entry{Buffer: System, PID: 7, TID: 0x102, UID: 1000, Time: Time{5, 6}, Payload: text.Append(nil)}
	if d, r := e.AppendDatagram(nil), e.AppendRecord(nil); string(d) != datagram || string(r) != record || e.RecordSize() != len(r) {
		t.Errorf("datagram %q, record %q", d, r)
	}
	if got, err := ParseRecord([]byte(record)); err != nil || !cmp.Equal(got, e) || ParseText(got.Payload) != text {
		t.Errorf("ParseRecord = %+v, %v", got, err)
	}
	e.PID, e.UID = 0, 0
	if got, err := ParseDatagram([]byte(datagram)); err != nil || !cmp.Equal(got, e) {
		t.Errorf("ParseDatagram = %+v, %v", got, err)
	}
}

func TestSplitMessage(t *testing.T) {
	for message, want := range map[string][2]string{
		"12345":      {"12345", ""},
		"123456":     {"12345", "6"},
		"1\n23\n456": {"1\n23", "456"},
		"12345\n6":   {"12345", "6"},
		"1234€":      {"1234", "€"},
	} {
		if first, rest := SplitMessage(message, 5); [2]string{first, rest} != want {
			t.Errorf("SplitMessage(%q) = %q, %q", message, first, rest)
		}
	}
}

// Whatever a writer sends, logd and logcat can handle it.
func FuzzDatagram(f *testing.F) {
	f.Add(Entry{Payload: Text{Info, "a", "b"}.Append(nil)}.AppendDatagram(nil))
	f.Add(Entry{Buffer: Events, Payload: Event{1, List(Int(1), String("x"))}.Append(nil)}.AppendDatagram(nil))
	f.Add(make([]byte, 2*MaxRecord))
	f.Fuzz(func(t *testing.T, b []byte) {
		e, err := ParseDatagram(b)
		if err != nil {
			return
		}
		if got, err := ParseRecord(e.AppendRecord(nil)); err != nil || !cmp.Equal(got, e) || e.RecordSize() > MaxRecord {
			t.Errorf("%+v came back as %+v, %v", e, got, err)
		}
		ParseText(e.Payload)
		if event, err := ParseEvent(e.Payload); err == nil {
			_, _ = event.Value.Format()
		}
	})
}

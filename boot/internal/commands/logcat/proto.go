package logcat

import (
	"encoding/binary"

	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/wire/logwire"
)

// protoRecord returns an entry as logcat.proto's LogcatEntryProto, after its length.
func protoRecord(e logwire.Entry, t logwire.Text) []byte {
	const varint, lengthDelimited = 0, 2
	priority := uint32(t.Priority)
	if t.Priority >= logwire.Fatal {
		priority++ // the enum has no 7
	}
	texts := []string{t.Tag, t.Message}
	if argv, _ := procfs.Proc.Argv(int(e.PID)); len(argv) > 0 {
		texts = append(texts, printable(argv[0]))
	}
	b := make([]byte, 8)
	field := byte(1)
	for _, n := range []uint32{e.Time.Sec, e.Time.Nsec, priority, e.UID, e.PID, e.TID} {
		b = binary.AppendUvarint(append(b, field<<3|varint), uint64(n))
		field++
	}
	for _, text := range texts {
		b = binary.AppendUvarint(append(b, field<<3|lengthDelimited), uint64(len(text)))
		b = append(b, text...)
		field++
	}
	binary.LittleEndian.PutUint64(b, uint64(len(b)-8))
	return b
}

package ramdisk

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestLimits(t *testing.T) {
	empty := archive(t)
	for want, ramdisk := range map[string][]byte{
		"more than 1000 streams": bytes.Repeat(packed(t, compress.Gzip, empty), maxSegments+1),
		"more than 200000 files": bytes.Repeat(empty, maxEntries+1),
	} {
		if err := Check(section.Of(ramdisk)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}

	// There is no folder to extract into, so this error can only come before the first file is made.
	crowded := section.Of(bytes.Repeat(empty, maxEntries+1))
	if _, err := Extract(crowded, "/no/such/folder"); !errors.Is(err, errTooManyEntries) {
		t.Errorf("extracting too many files: %v", err)
	}

	nearlyFull := walker{visit: func(Entry, io.Reader) error { return nil }, unpacked: limit.Unpacked.Bytes - 1000}
	_, err := nearlyFull.segment(section.Of(packed(t, compress.Gzip, make([]byte, 1<<20))))
	if err == nil || !strings.Contains(err.Error(), "larger than 4 GiB") {
		t.Errorf("a ramdisk that unpacks to too much: %v", err)
	}
}

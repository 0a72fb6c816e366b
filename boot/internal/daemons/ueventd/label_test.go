package ueventd

import (
	"bytes"
	"testing"
)

func TestExt4Label(t *testing.T) {
	volume := func(magic, label string) []byte {
		b := make([]byte, 2048)
		copy(b[1080:], magic)
		copy(b[1144:], label)
		return b
	}
	for _, c := range []struct {
		volume []byte
		want   string
	}{
		{volume("\x53\xef", "userdata"), "userdata"},
		{volume("\x53\xef", "sixteen-of-these/last/mounted"), "sixteen-of-these"},
		{volume("\x53\xee", "userdata"), ""},
		{volume("\x53\xef", "userdata")[:1100], ""},
	} {
		if got := ext4Label(bytes.NewReader(c.volume)); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

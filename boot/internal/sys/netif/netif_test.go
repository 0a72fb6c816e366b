package netif

import (
	"os"
	"slices"
	"testing"
	"testing/fstest"
)

func TestWiredInterfaces(t *testing.T) {
	dir, ethernet := t.TempDir(), &fstest.MapFile{Data: []byte("1\n")}
	err := os.CopyFS(dir, fstest.MapFS{
		"br0/type":  ethernet,
		"can0/type": {Data: []byte("280\n")}, "can0/device": {},
		"usb0/type": ethernet, "usb0/device": {},
		"wlan0/type": ethernet, "wlan0/device": {}, "wlan0/phy80211": {},
	})
	if got := wiredInterfaces(dir); err != nil || !slices.Equal(got, []string{"usb0"}) {
		t.Errorf("got %q, %v", got, err)
	}
}

package ueventd

import (
	"errors"
	"os"
	"testing"
)

func TestLoadFirmware(t *testing.T) {
	newRequest := func() string {
		dir := t.TempDir()
		if err := errors.Join(os.WriteFile(dir+"/data", nil, 0o600), os.WriteFile(dir+"/loading", nil, 0o600)); err != nil {
			t.Fatal(err)
		}
		return dir
	}
	request, store := newRequest(), t.TempDir()
	err := errors.Join(os.WriteFile(store+"/wifi.bin", []byte("blob"), 0o600), os.Mkdir(store+"/empty", 0o700))
	if err != nil {
		t.Fatal(err)
	}
	// The name is a driver's or a handler's, and may not lead out of the folders.
	if err := loadFirmware(request, "../wifi.bin", []string{store + "/empty"}); err == nil || readSmall(request+"/loading") != "-1" {
		t.Errorf("a missing file: error %v, loading %s", err, readSmall(request+"/loading"))
	}
	request = newRequest()
	err = loadFirmware(request, "wifi.bin", []string{store + "/empty", store})
	if data, loading := readSmall(request+"/data"), readSmall(request+"/loading"); err != nil || data != "blob" || loading != "0" {
		t.Errorf("error %v, data %q, loading %s", err, data, loading)
	}
}

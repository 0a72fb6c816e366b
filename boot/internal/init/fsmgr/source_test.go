package fsmgr

import "testing"

func TestMTDDevice(t *testing.T) {
	const table = "dev:    size   erasesize  name\nmtd0: 00040000 00020000 \"old system\"\nmtd12: 0c5e0000 00020000 \"system\"\n"
	if got, err := mtdDevice(table, "system"); got != "/dev/mtdblock12" {
		t.Errorf("system is %q, %v", got, err)
	}
	if got, err := mtdDevice(table, "cache"); err == nil {
		t.Errorf("cache is %q, want an error", got)
	}
}

package aid

import (
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

func TestLookup(t *testing.T) {
	for name, want := range map[string]uint32{
		"root": fixedid.Root, "system": fixedid.System, "shell": fixedid.Shell, "logd": fixedid.Logd,
		"log": fixedid.Log, "inet": fixedid.Inet, "nobody": fixedid.Nobody,
		"bluetooth": fixedid.Bluetooth, "readproc": fixedid.ReadProc,
		"wakelock": fixedid.WakeLock, "everybody": fixedid.Everybody,
		"mediadrm": 1031, "net_bt_stack": 3008, "virtmanager": 1081, "4242": 4242, "oem_2901": 2901, "oem_5999": 5999,
		"u0_a0": fixedid.AppStart, "u0_a9999": fixedid.AppEnd, "u10_a5": 1010005,
		"u0_i7": 90007, "u0_a3_cache": 20003, "u10_system": 1001000,
	} {
		if got, ok := Lookup(name); !ok || got != want {
			t.Errorf("Lookup(%q) = %d, %v; want %d", name, got, ok, want)
		}
	}
	for _, name := range []string{"", "System", "-1", "+1", "4294967295", "oem_1", "oem_", "vendor_", "u0_a10000", "u0_a", "u99999_a1",
		"system_server", "foo_bar"} {
		if id, ok := Lookup(name); ok {
			t.Errorf("Lookup(%q) = %d, want no such name", name, id)
		}
	}
}

func TestDeviceNamesGetIDsOfTheirPartition(t *testing.T) {
	for name, want := range map[string]span{"vendor_qrtr": oemHigh, "rfs": oemHigh, "odm_x": {6500, 6999}, "system_ext_x": {7500, 7999}} {
		if id, ok := Lookup(name); !ok || !want.contains(id) {
			t.Errorf("Lookup(%q) = %d, %v; want one in %v", name, id, ok, want)
		}
	}
}

func TestNameIsTheInverseOfLookup(t *testing.T) {
	if !slices.IsSortedFunc(fixedid.All(), func(a, b fixedid.Entry) int { return int(a.ID) - int(b.ID) }) {
		t.Error("the table is out of order")
	}
	for id := range uint32(fixedid.UserOffset + fixedid.AppEnd) {
		if got, ok := Lookup(Name(id)); !ok || got != id {
			t.Fatalf("Name(%d) = %q, which is %d, %v", id, Name(id), got, ok)
		}
	}
	for id, want := range map[uint32]string{1000: "system", 10001: "u0_a1", 2950: "oem_2950", 4242: "4242"} {
		if got := Name(id); got != want {
			t.Errorf("Name(%d) = %q, want %q", id, got, want)
		}
	}
}

package commands

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestBatteryIsReadFromTheKernel(t *testing.T) {
	for want, attributes := range map[string]map[string]string{
		"AC powered: true|status: 1|present: false|level: 0": {},
		"AC powered: false|USB powered: true|status: 2|health: 7|present: true|level: 57|voltage: 3912|temperature: 215": {
			"ac/type": "Mains", "ac/online": "0", "usb/type": "USB_PD", "usb/online": "1",
			"a-mouse/type": "Battery", "a-mouse/scope": "Device", "a-mouse/capacity": "3",
			"bat/type": "Battery", "bat/status": "Charging", "bat/health": "Cold", "bat/capacity": "57",
			"bat/voltage_now": "3912000", "bat/temp": "215",
		},
	} {
		root := fstest.MapFS{}
		for name, value := range attributes {
			root[powerSupplies+"/"+name] = &fstest.MapFile{Data: []byte(value + "\n")}
		}
		var got strings.Builder
		dumpBattery(&got, root)
		for line := range strings.SplitSeq(want, "|") {
			if !strings.Contains(got.String(), "  "+line+"\n") {
				t.Errorf("no line %q in\n%s", line, &got)
			}
		}
	}
}

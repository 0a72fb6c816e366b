package pid1

import "testing"

func TestParsePowerRequest(t *testing.T) {
	for value, want := range map[string]powerRequest{
		"shutdown":         {off: true},
		"shutdown,thermal": {off: true},
		"reboot":           {},
		"reboot,recovery":  {target: "recovery"},
	} {
		if got, err := parsePowerRequest(value); got != want || err != nil {
			t.Errorf("%q is %+v, %v; want %+v", value, got, err, want)
		}
	}
	for _, value := range []string{"", "rebooting", "halt", ",reboot"} {
		if got, err := parsePowerRequest(value); err == nil {
			t.Errorf("%q is %+v, want an error", value, got)
		}
	}
}

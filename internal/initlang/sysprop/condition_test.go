package sysprop

import "testing"

func TestParseReady(t *testing.T) {
	for text, want := range map[string]Condition{"": {"sys.boot_completed", "1"}, "vendor.a=b=c d": {"vendor.a", "b=c d"}} {
		if got, err := ParseReady(text); got != want || err != nil {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"a", "a=", "=1", "a = 1", "a..b=1", "ctl.start=x", "sys.powerctl=reboot", "a=\x00"} {
		if _, err := ParseReady(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

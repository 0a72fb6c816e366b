package toolbox

import (
	"strings"
	"testing"
)

func TestDefaultServices(t *testing.T) {
	states := map[string]string{"init.svc.netd": "running", "init.svc.zygote_secondary": "stopped"}
	for verb, want := range map[string]string{"start": "netd zygote zygote_secondary", "stop": "zygote_secondary zygote netd"} {
		if got := strings.Join(defaultServices(verb, func(name string) string { return states[name] }), " "); got != want {
			t.Errorf("%s: %s, want %s", verb, got, want)
		}
	}
}

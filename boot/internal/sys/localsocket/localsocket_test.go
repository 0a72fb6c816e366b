package localsocket

import "testing"

func TestAPortIsTheDevicesOwn(t *testing.T) {
	for name, ok := range map[string]bool{"80": true, "localhost:80": true, "example.com:80": false, "80:example.com": false, "65536": false} {
		if _, _, err := parse("tcp", name); (err == nil) != ok {
			t.Errorf("%s: %v", name, err)
		}
	}
}

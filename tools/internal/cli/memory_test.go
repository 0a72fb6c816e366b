package cli

import "testing"

func TestMemorySize(t *testing.T) {
	for value, want := range map[string]memorySize{"128": 128, "65536": 65536, "127": 0, "65537": 0, "0": 0, "-1": 0, "2G": 0, "": 0} {
		var got memorySize
		if err := got.Set(value); got != want || (err == nil) != (want != 0) {
			t.Errorf("%q gave %d, %v", value, got, err)
		}
	}
}

package session

import "testing"

func TestEscapeFilter(t *testing.T) {
	for _, c := range []struct {
		typed, keys string
		quit        bool
	}{
		{"ls x\x03", "ls x\x03", false},
		{"a\x01xb", "a", true},
		{"\x01\x01x", "\x01x", false},
		{"\x01echo", "\x01echo", false},
	} {
		var f escapeFilter
		var keys []byte
		quit := false
		for i := 0; i < len(c.typed) && !quit; i++ {
			var more []byte
			more, quit = f.apply([]byte{c.typed[i]})
			keys = append(keys, more...)
		}
		if string(keys) != c.keys || quit != c.quit {
			t.Errorf("%q gave %q, %v; want %q, %v", c.typed, keys, quit, c.keys, c.quit)
		}
	}
}

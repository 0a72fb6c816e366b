package printable

import "testing"

func TestString(t *testing.T) {
	for in, want := range map[string]string{
		`on "é" \ 日本`:      `on "é" \ 日本`,
		"no\u00a0break":    `no\u00a0break`,
		"a\x1b[2J\n\t":     `a\x1b[2J\n\t`,
		"\xff\u202e\u009b": `\xff\u202e\u009b`,
	} {
		if got := String(in); got != want {
			t.Errorf("String(%q) = %s, want %s", in, got, want)
		}
	}
}

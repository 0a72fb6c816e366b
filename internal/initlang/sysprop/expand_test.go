package sysprop_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

func TestExpand(t *testing.T) {
	props := rc.Properties{"a.b": "1", "empty": "", "dollar": "${a.b}"}
	for word, want := range map[string]string{
		"plain": "plain", "x${a.b}y${a.b}": "x1y1", "${no:-d:-e}": "d:-e", "${empty:-d}": "d", "${a.b:-d}": "1",
		"$$$${a.b}": "$${a.b}", "x$a.b": "x1", "x$": "x", "${dollar}": "${a.b}",
	} {
		if got, err := sysprop.Expand(word, props.Get); err != nil || got != want {
			t.Errorf("Expand(%q) = %q, %v; want %q", word, got, err, want)
		}
	}
	for word, want := range map[string]string{"${no}": `"no" is not set`, "${empty}": "not set", "${no:-}": "not set", "${a.b": "without }", "${}": "name"} {
		if _, err := sysprop.ExpandAll([]string{"ok", word}, props.Get); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Expand(%q) fails with %v, want %q", word, err, want)
		}
	}
}

func TestDoubledDollarsAreLiteral(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		want := rapid.StringOf(rapid.RuneFrom([]rune("a${}:-"))).Draw(r, "text")
		if got, err := sysprop.Expand(strings.ReplaceAll(want, "$", "$$"), langtest.Unset); err != nil || got != want {
			r.Fatalf("got %q, %v; want %q", got, err, want)
		}
	})
}

package propfile_test

import (
	"maps"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/zygoboot/zygoboot/internal/initlang/propfile"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/rc"
)

func TestQuotedPropsHoldAnyValue(t *testing.T) {
	value := rapid.String().Filter(func(s string) bool { return !strings.Contains(s, "\x00") })
	rapid.Check(t, func(r *rapid.T) {
		want := rapid.MapOf(rapid.StringMatching(`ro\.[a-z@:_-]{1,5}`), value).Draw(r, "props")
		got, problems := rc.Properties{}, syntax.Problems{}
		if propfile.ReadQuoted(got, "f", propfile.FormatQuoted(want), &problems); !maps.Equal(got, want) || len(problems) > 0 {
			r.Fatalf("got %q, %v; want %q", got, problems, want)
		}
	})
}

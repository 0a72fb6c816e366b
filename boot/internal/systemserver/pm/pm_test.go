package pm

import (
	"fmt"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/boot/internal/framework/packages"
)

func TestTheZygotesDecideTheABIButNotTheUID(t *testing.T) {
	installed := packages.Scan(fstest.MapFS{
		"a.narrow/abis": {Data: []byte("x86\n")},
		"b.both/abis":   {Data: []byte("x86_64\nx86\n")},
	}, []packages.Manifest{{Name: "a.narrow"}, {Name: "b.both"}})
	for _, c := range []struct{ abis, want []string }{
		{[]string{"x86_64", "x86"}, []string{"a.narrow 10000 x86", "b.both 10001 x86_64"}},
		{[]string{"x86", "x86_64"}, []string{"a.narrow 10000 x86", "b.both 10001 x86"}},
		{[]string{"x86_64"}, []string{"b.both 10001 x86_64"}},
	} {
		m, err := New(installed, c.abis, t.TempDir(), nil)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, app := range m.Apps() {
			got = append(got, fmt.Sprintf("%s %d %s", app.Name, app.UID, app.ABI))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("with %v: got %q, want %q", c.abis, got, c.want)
		}
	}
}

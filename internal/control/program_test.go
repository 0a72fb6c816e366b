package control

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestProgramRoundTrip(t *testing.T) {
	want := Program{
		Path: "/a b/p", Args: []string{"p", "", "env=x", "new\nline"}, Dir: "/d=1", Env: []string{"K=V=W"}, IDs: []uint32{2000, 3003},
		Terminal: [3]bool{false, true, true}, TempDir: "/t", Merged: true, Size: Size{24, 80},
		Cell: &Cell{Shares: []Share{{"7", "/a:b=c", true}, {"8", "/d", false}}, Sealed: []string{"/", "/tmp"}},
	}
	got, err := ParseProgram(want.Marshal())
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
	for _, body := range []string{"id=root", "rows=70000", "on=nothing", "colour=red", "seal=/", "cell=\x00share=7"} {
		if _, err := ParseProgram([]byte(body)); err == nil {
			t.Errorf("%q was accepted", body)
		}
	}
}

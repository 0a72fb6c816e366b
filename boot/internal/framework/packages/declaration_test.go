package packages

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

// Installed apps keep this text on disk, and their programs write it.
const version1 = `persistent ""
activity "a.b.Main"
filter "-1"
action "go"
action "line\nbreak"
category "c"
scheme "file"
type "image/*"
service "a.b.Sync"
private ""
sticky ""
bindable ""
receiver "a.b.Boot"
end
`

func TestDeclaration(t *testing.T) {
	want := Manifest{Name: "a.b", Persistent: true, Components: []Component{
		activity("a.b/.Main", content.Filter{
			Actions: []string{"go", "line\nbreak"}, Categories: []string{"c"},
			Schemes: []string{"file"}, Types: []string{"image/*"}, Priority: -1,
		}),
		{Kind: Service, Name: content.NewComponent("a.b", ".Sync"), Private: true, Sticky: true, Bindable: true},
		{Kind: Receiver, Name: content.NewComponent("a.b", ".Boot")},
	}}
	if got := string(want.Declaration()); got != version1 {
		t.Errorf("wrote:\n%s", got)
	}
	got, err := ParseDeclaration("a.b", []byte(version1))
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("%v\n%s", err, diff)
	}
	for _, bad := range []string{
		"", version1[:40], "private \"\"\nend\n", "activity \"a.b.C\"\naction \"go\"\nend\n", "activity \"C\"\nend\n",
	} {
		if _, err := ParseDeclaration("a.b", []byte(bad)); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

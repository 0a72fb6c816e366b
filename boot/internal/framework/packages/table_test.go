package packages

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

// install scans an image that has each manifest installed for x86.
func install(manifests ...Manifest) *Table {
	apps := fstest.MapFS{}
	for _, m := range manifests {
		apps[m.Name+"/abis"] = &fstest.MapFile{Data: []byte("x86\n")}
	}
	return Scan(apps, manifests)
}

func activity(component string, filters ...content.Filter) Component {
	pkg, class, _ := strings.Cut(component, "/")
	return Component{Kind: Activity, Name: content.NewComponent(pkg, class), Filters: filters}
}

func TestAFaultyAppIsRejectedAlone(t *testing.T) {
	for want, manifests := range map[string][]Manifest{
		"more than once":      {{Name: "a.bad"}, {Name: "a.bad"}},
		"is not like com.":    {{Name: "a.9lives"}},
		"is not like .Main":   {{Name: "a.bad", Components: []Component{activity("a.bad/Main")}}},
		"declared twice":      {{Name: "a.bad", Components: []Component{activity("a.bad/.A"), activity("a.bad/a.bad.A")}}},
		"lists no action":     {{Name: "a.bad", Components: []Component{activity("a.bad/.A", content.Filter{})}}},
		"a folder named res:": {{Name: "a.bad", Resources: fstest.MapFS{}}},
	} {
		table := install(append(manifests, Manifest{Name: "b.good"})...)
		if len(table.Packages) != 1 || table.Lookup("b.good") == nil {
			t.Errorf("%s: the table holds %v", want, table.Packages)
		}
		if err := table.Missing(manifests[0].Name); !strings.Contains(err.Error(), want) {
			t.Errorf("the reason is %q, want %q", err, want)
		}
	}
}

func TestAnAppMustBeBothInstalledAndLinked(t *testing.T) {
	table := Scan(fstest.MapFS{"a.installed/abis": {}}, []Manifest{{Name: "a.linked"}})
	if len(table.Packages) != 0 || len(table.Rejected) != 1 || table.Rejected[0].Name != "a.installed" {
		t.Errorf("packages %v, rejected %v", table.Packages, table.Rejected)
	}
}

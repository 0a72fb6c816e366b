package initramfs

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestPlanInits(t *testing.T) {
	listed := []listedPackage{
		{ImportPath: earlyRoots[0], Deps: []string{"os"}},
		{ImportPath: "t/a", Deps: []string{"net", "os", "t.org/yaml.v3", "t/both"}},
		{ImportPath: "t/b", Deps: []string{"t.org/yaml.v3"}},
		{ImportPath: "t/preloaded", Deps: []string{"t/both"}},
	}
	got := planInits(listed, []*unit{
		{name: "a", importPath: "t/a"},
		{name: "b", importPath: "t/b"},
		{name: "c", importPath: "t/preloaded", preload: true},
	})
	want := initPlan{
		early:   []string{earlyRoots[0], "os", "t/both", "t/preloaded", "main"},
		watched: true,
		held: []heldApp{
			{"a", []string{"net", "t.org/yaml%2ev3", "t/a"}},
			{"b", []string{"t.org/yaml%2ev3", "t/b"}},
		},
		owners: []ownerApp{{"a", "t/a", nil}, {"b", "t/b", nil}, {"c", "t/preloaded", []string{"t/both", "t/preloaded"}}},
	}
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(initPlan{}, heldApp{}, ownerApp{})); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

// Such a Go release would initialize in the zygote all that app_process links.
func TestWithoutTheOverlayOnlyPreloadedAppsAreLinked(t *testing.T) {
	wide, narrow := ABI{Name: "wide"}, ABI{Name: "narrow"}
	both := []ABI{wide, narrow}
	w := &workspace{units: []*unit{
		{name: "plain", importPath: "plain", abis: both, ownABI: wide},
		{name: "preloaded", importPath: "preloaded", abis: both, ownABI: wide, preload: true},
		{name: "stock", importPath: "stock", abis: both, ownABI: wide, stock: true},
	}}
	w.detachHeldApps()
	for _, abi := range both {
		if diff := cmp.Diff([]string{"preloaded", "stock"}, importPaths(w.linkedInto(abi))); diff != "" {
			t.Errorf("%s: -want +got:\n%s", abi.Name, diff)
		}
	}
	if p := w.ownProgram(w.units[0]); p.path != "/system/app/plain/program" || p.abi != wide {
		t.Errorf("the plain app's program is %s, for %s", p.path, p.abi.Name)
	}
}

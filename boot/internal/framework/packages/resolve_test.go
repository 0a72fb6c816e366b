package packages

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

func TestResolve(t *testing.T) {
	on := func(action string, priority int, types ...string) content.Filter {
		return content.Filter{Actions: []string{action}, Priority: priority, Types: types}
	}
	table := install(
		Manifest{Name: "a.a", Components: []Component{activity("a.a/.A", on("tie", 0), on("rank", 0), on("twice", 0), on("twice", 1))}},
		Manifest{Name: "b.b", Components: []Component{activity("b.b/.B", on("tie", 0), on("rank", 5), on("view", 0, "image/*"))}},
	)
	for _, c := range []struct {
		intent content.Intent
		want   string
	}{
		{content.Intent{Component: "a.a/a.a.A", Action: "view"}, "a.a/.A"},
		{content.Intent{Action: "rank"}, "b.b/.B"},
		{content.Intent{Action: "twice"}, "a.a/.A"},
		{content.Intent{Action: "tie", Package: "b.b"}, "b.b/.B"},
		{content.Intent{Action: "view", Data: "file:///cat.png"}, "b.b/.B"},
		{content.Intent{Action: "view", Data: "file:///cat.txt"}, "unable to resolve"},
		{content.Intent{Action: "tie"}, "Intent { act=tie } matches a.a/.A and b.b/.B"},
		{content.Intent{Component: "a.a/.Z"}, "activity class {a.a/a.a.Z} does not exist: the package has a.a/.A"},
		{content.Intent{Component: "c.c/.C"}, "activity class {c.c/c.c.C} does not exist: no package c.c"},
	} {
		component, err := table.Resolve(Activity, c.intent, Sender{})
		got := fmt.Sprint(err)
		if err == nil {
			got = component.Name.String()
		}
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%v gave %q, want %q", c.intent, got, c.want)
		}
	}
}

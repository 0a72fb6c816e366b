package content

import "testing"

func TestComponentNames(t *testing.T) {
	for name, short := range map[string]string{"a.b/.C": "a.b/.C", "a.b/a.b.C": "a.b/.C", "a.b/a.bc.D": "a.b/a.bc.D"} {
		if c, err := ParseComponent(name); err != nil || c.String() != short {
			t.Errorf("%s became %s, %v; want %s", name, c, err, short)
		}
	}
	for _, name := range []string{"", "a.b", "a.b/", "/.C"} {
		if c, err := ParseComponent(name); err == nil {
			t.Errorf("%q was accepted as %v", name, c)
		}
	}
}

func TestStringHidesExtras(t *testing.T) {
	i := Intent{Action: "go", Categories: []string{"x", "y"}, Component: "a.b/.C", Extras: map[string]string{"pin": "1234"}}
	if got, want := i.String(), "Intent { act=go cat=[x,y] cmp=a.b/.C (has extras) }"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

package content

import "testing"

func TestMatches(t *testing.T) {
	view := []string{"view"}
	plain := Filter{Actions: view, Categories: []string{"a", "b"}}
	web := Filter{Actions: view, Schemes: []string{"https"}}
	images := Filter{Actions: view, Types: []string{"image/*"}}
	webImages := Filter{Actions: view, Schemes: web.Schemes, Types: images.Types}
	for _, c := range []struct {
		filter Filter
		intent Intent
		want   bool
	}{
		{plain, Intent{Action: "view"}, true},
		{plain, Intent{Action: "edit"}, false},
		{plain, Intent{Categories: []string{"b", CategoryDefault}}, true},
		{plain, Intent{Categories: []string{"b", "c"}}, false},
		{plain, Intent{Action: "view", Data: "https://x"}, false},
		{plain, Intent{Action: "view", Type: "image/png"}, false},
		{web, Intent{Data: "https://x"}, true},
		{web, Intent{Data: "http://x"}, false},
		{web, Intent{Action: "view"}, false},
		{web, Intent{Data: "https://x", Type: "image/png"}, false},
		{images, Intent{Type: "image/png"}, true},
		{images, Intent{Type: "*/*"}, true},
		{images, Intent{Type: "text/plain"}, false},
		{images, Intent{Action: "view"}, false},
		{images, Intent{Type: "image/png", Data: "file:///a"}, true},
		{images, Intent{Type: "image/png", Data: "/a:b"}, true},
		{images, Intent{Type: "image/png", Data: "https://x"}, false},
		{webImages, Intent{Type: "image/png", Data: "https://x"}, true},
		{webImages, Intent{Type: "image/png"}, false},
	} {
		if got := c.filter.Matches(c.intent); got != c.want {
			t.Errorf("%+v matches %v: %t, want %t", c.filter, c.intent, got, c.want)
		}
	}
}

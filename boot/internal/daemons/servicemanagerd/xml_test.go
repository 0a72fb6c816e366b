package servicemanagerd

import (
	"strings"
	"testing"
)

const sampleXML = "\ufeff" + `<?xml version="1.0"?>
<!-- <a> is not > here -->
<a	x = "1 2" y='"'>
	<b/> <b z="/"> two <!-- -->words </b >
</a>`

func TestParseXML(t *testing.T) {
	a, err := parseXML(sampleXML)
	if err != nil || a.name != "a" || a.attributes["x"] != "1 2" || a.attributes["y"] != `"` || len(a.all("b")) != 2 {
		t.Fatalf("got %+v, %v", a, err)
	}
	if b := a.all("b")[1]; b.text != "twowords" || b.attributes["z"] != "/" || a.first("c").text != "" {
		t.Errorf("got %+v", b)
	}
	for text, want := range map[string]string{
		"": "no element", "<a>": "not closed", "<a></b>": "unexpected", "</>": "unexpected", "<a": "whole tag", "<>": "whole tag",
		"<!-- <a/>": "whole tag", "<a x/>": "quoted", `<a x="/>`: "quoted",
	} {
		if _, err := parseXML(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func FuzzXML(f *testing.F) {
	f.Add(sampleXML)
	f.Fuzz(func(t *testing.T, text string) {
		if e, err := parseXML(text); (e == nil) == (err == nil) {
			t.Errorf("got %v and %v", e, err)
		}
	})
}

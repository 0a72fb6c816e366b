package apt

import (
	"errors"
	"testing"
)

func TestAPackageThatOnlyBackportsHave(t *testing.T) {
	m := newMirror(t)
	defer m.run("gpgconf", "--kill", "gpg-agent")
	m.publish("twelve", "Label: Debian\nCodename: twelve\n", m.add("linux-image-old", "1.0", ""))
	m.publish("twelve-backports", "Label: Debian Backports\nCodename: twelve-backports\nNotAutomatic: yes\n",
		m.add("linux-image-old", "2.0", "")+m.add("linux-image-new", "2.0", ""))

	r := Request{Arch: "arm64", Mirror: m.serve("/debian") + "/debian", Suite: "twelve", Keyring: m.keyring}
	for name, want := range map[string]string{"linux-image-old": "1.0", "linux-image-new": "2.0"} {
		r.Package = name
		if pkg, err := Fetch(t.Context(), emptyCache(t), r); err != nil || pkg.Version != want {
			t.Errorf("%s: got %+v and %v, want the version %s", name, pkg, err, want)
		}
	}
	r.Package = "linux-image-none"
	if _, err := Fetch(t.Context(), emptyCache(t), r); !errors.Is(err, ErrNotFound) {
		t.Errorf("got %v", err)
	}
}

package servicemanagerd

import (
	"errors"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

func TestCheckAdd(t *testing.T) {
	const nobody, app, otherApp, media = -1, 10001, 10002, 1013
	for _, c := range []struct {
		uid, owner int
		name       string
		allowed    bool
	}{
		{fixedid.System, nobody, "activity", true},
		{media, nobody, "media.player", true},
		{app, nobody, "com.example.echo", true},
		{app, app, "com.example.echo", true},
		{fixedid.System, app, "com.example.echo", true},
		{fixedid.Root, fixedid.System, "activity", true},
		{app, nobody, "activity", false},
		{app, nobody, "android.hardware.light.ILights/default", false},
		{app, nobody, "vendor.sensor", false},
		{app + 10*fixedid.UserOffset, nobody, "activity", false},
		{app, otherApp, "com.example.echo", false},
		{app, media, "media.player", false},
		{media, fixedid.System, "activity", false},
		{99000, nobody, "com.example.echo", false},
	} {
		var old *service
		if c.owner != nobody {
			old = &service{owner: binder.Caller{UID: c.owner}}
		}
		if err := checkAdd(c.uid, c.name, old); (err == nil) != c.allowed || err != nil && !errors.Is(err, binder.Security) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestCheckName(t *testing.T) {
	for name, valid := range map[string]bool{
		"a": true, "A-z_0.9/x": true, strings.Repeat("a", 127): true,
		"": false, "a b": false, "a\nb": false, "aéb": false, strings.Repeat("a", 128): false,
	} {
		if err := checkName(name); (err == nil) != valid {
			t.Errorf("%q: %v", name, err)
		}
	}
}

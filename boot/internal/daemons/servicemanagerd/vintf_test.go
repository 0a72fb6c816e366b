package servicemanagerd

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
	aidl "github.com/zygoboot/zygoboot/boot/internal/wire/iservicemanager"
)

func writeManifest(t *testing.T, path, hals string) {
	t.Helper()
	text := `<manifest version="2.0" target-level="6">` + hals + `</manifest>`
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
}

func aidlHAL(name, attributes, more string) string {
	return fmt.Sprintf(`<hal format="aidl" %s><name>%s</name><fqname>I/default</fqname>%s</hal>`, attributes, name, more)
}

// declaring returns a registry on a tree with every kind of manifest.
func declaring(t *testing.T) (r *registry, root string) {
	root = t.TempDir()
	for path, hals := range map[string]string{
		"vendor/etc/vintf/manifest.xml": aidlHAL("a.power", "", `<interface><name>I</name><instance>b/1</instance></interface>`) +
			aidlHAL("a.gone", "", "") + `<hal><name>a.hidl</name><fqname>@1.0::I/default</fqname></hal>`,
		"vendor/etc/vintf/manifest/broken.xml":  "<hal>",
		"vendor/etc/vintf/manifest/mapper.xml":  `<hal format="native"><name>mapper</name><fqname>@5.0/gbm</fqname></hal>`,
		"vendor/etc/vintf/manifest/far.xml":     aidlHAL("a.far", `updatable-via-apex="x.y"`, `<transport ip="192.0.2.1" port="7"/>`),
		"vendor/odm/etc/vintf/manifest_A.xml":   `<hal format="aidl" override="true"><name>a.gone</name></hal>`,
		"vendor/odm/etc/vintf/manifest_B.xml":   aidlHAL("a.othersku", "", ""),
		"system/etc/vintf/manifest.xml":         aidlHAL("a.old", `max-level="5"`, "") + aidlHAL("a.new", `max-level="6"`, ""),
		"system_ext/etc/vintf/manifest/ext.xml": aidlHAL("a.ext", "", ""),
		"apex/x.y/etc/vintf/m.xml":              aidlHAL("a.apex", "", ""),
		"apex/x.y@1/etc/vintf/m.xml":            aidlHAL("a.apex", "", ""),
	} {
		writeManifest(t, filepath.Join(root, path), hals)
	}
	r = newRegistry()
	r.vintf.load = func() *vintf {
		return loadVINTF(root, func(name string) string { return map[string]string{"ro.boot.product.hardware.sku": "A"}[name] })
	}
	return r, root
}

func TestManifestsAreMerged(t *testing.T) {
	r, _ := declaring(t)
	var got []string
	for _, i := range r.vintf.get().instances {
		got = append(got, i.name)
	}
	want := []string{
		"a.power.I/default", "a.power.I/b/1", "a.far.I/default", "mapper/gbm", "a.new.I/default", "a.ext.I/default", "a.apex.I/default",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestQuestionsAboutManifests(t *testing.T) {
	speak(t, dialect.Android14)
	r, _ := declaring(t)
	boolean := func(p *binder.Parcel) string { return fmt.Sprint(p.ReadBool()) }
	list := func(p *binder.Parcel) string { return fmt.Sprint(p.ReadStrings()) }
	raw := func(p *binder.Parcel) string { return fmt.Sprintf("%x", p.Bytes()[4:]) }
	connection := func(p *binder.Parcel) string {
		return fmt.Sprintln(p.ReadBool(), p.ReadInt32(), p.ReadString(), p.ReadInt32())
	}
	for _, c := range []struct {
		method   aidl.Method
		argument string
		read     func(*binder.Parcel) string
		want     string
	}{
		{aidl.IsDeclared, "a.power.I/default", boolean, "true"},
		{aidl.IsDeclared, "a.power.I/other", boolean, "false"},
		{aidl.GetDeclaredInstances, "a.power.I", list, "[b/1 default]"},
		{aidl.GetDeclaredInstances, "mapper", list, "[gbm]"},
		{aidl.UpdatableViaApex, "a.apex.I/default", (*binder.Parcel).ReadString, "x.y"},
		{aidl.UpdatableViaApex, "a.power.I/default", raw, "ffffffff"},
		{aidl.GetUpdatableNames, "x.y", list, "[a.far.I/default a.apex.I/default]"},
		{aidl.GetConnectionInfo, "a.far.I/default", connection, "true 32 192.0.2.1 7\n"},
		{aidl.GetConnectionInfo, "a.power.I/default", raw, "00000000"},
	} {
		reply, err := aidl.Interface.Call(r.object(), c.method.Code(), func(p *binder.Parcel) { p.WriteString(c.argument) })
		if err != nil {
			t.Fatal(err)
		}
		if got := c.read(reply); got != c.want {
			t.Errorf("method %d of %s: %q, want %q", c.method, c.argument, got, c.want)
		}
	}
}

func TestVINTFBindersMustBeDeclared(t *testing.T) {
	r, root := declaring(t)
	hal := service{binder: &binder.Object{Stability: binder.VINTFStability}}
	mustAdd(t, r, system, "a.power.I/default", hal)
	mustAdd(t, r, system, "a.plain.I/default", service{binder: new(binder.Object)})
	if err := r.add(system, "a.pushed.I/default", hal); !errors.Is(err, binder.IllegalArgument) {
		t.Errorf("undeclared: %v", err)
	}
	writeManifest(t, root+"/vendor/etc/vintf/manifest/pushed.xml", aidlHAL("a.pushed", "", ""))
	mustAdd(t, r, system, "a.pushed.I/default", hal)
	mustAdd(t, newRegistry(), system, "with.no.I/manifest", hal)
}

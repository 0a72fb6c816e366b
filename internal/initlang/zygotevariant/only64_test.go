package zygotevariant

import (
	"maps"
	"testing"
)

func TestDrop32Bit(t *testing.T) {
	props := map[string]string{
		"ro.zygote": "zygote64_32", "ro.product.cpu.abilist": "arm64-v8a,armeabi-v7a",
		"ro.product.cpu.abilist64": "arm64-v8a", "ro.product.cpu.abilist32": "armeabi-v7a", ImageABIs + "32": "armeabi-v7a",
	}
	want := map[string]string{"ro.zygote": "zygote64", "ro.product.cpu.abilist": "arm64-v8a", "ro.product.cpu.abilist64": "arm64-v8a"}
	if err := Drop32Bit(props); err != nil || !maps.Equal(props, want) {
		t.Errorf("got %v and %v", props, err)
	}
	for _, c := range []struct {
		variant, chosen string
		isRefused       bool
	}{{"zygote64_32", "1", true}, {"zygote32_64", "", true}, {"zygote32", "", true}, {"zygote64", "1", false}, {"mine", "1", false}} {
		props := map[string]string{"ro.zygote": c.variant, Chosen: c.chosen}
		if err := Drop32Bit(props); (err != nil) != c.isRefused || props["ro.zygote"] != c.variant {
			t.Errorf("%+v: got %v and %v", c, props, err)
		}
	}
}

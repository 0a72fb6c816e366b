package adbd

import "testing"

func TestOnlyQEMUNeedsNoKey(t *testing.T) {
	if needsKey("qemu", false) || !needsKey("qemu", true) || !needsKey("", false) {
		t.Error("a key is asked for in the wrong cases")
	}
}

func TestBannerKeepsItsShape(t *testing.T) {
	got := banner(func(string) string { return "a;b=c:" })
	if want := "device::ro.product.name=a_b_c_;ro.product.model=a_b_c_;ro.product.device=a_b_c_;features=" + features; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

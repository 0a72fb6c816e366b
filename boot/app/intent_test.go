package app

import (
	"testing"

	"github.com/zygoboot/zygoboot/boot/internal/framework/content"
)

// The constants are spelled out here for the package's documentation.
func TestNamesAreTheOnesThatTheSystemUses(t *testing.T) {
	got := [...]string{ActionMain, ActionView, CategoryHome, CategoryLauncher}
	if want := [...]string{content.ActionMain, content.ActionView, content.CategoryHome, content.CategoryLauncher}; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

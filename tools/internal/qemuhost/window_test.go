package qemuhost

import (
	"fmt"
	"strings"
	"testing"
)

func TestChooseWindow(t *testing.T) {
	for _, c := range []struct {
		types      string
		hasDesktop bool
		want       string
	}{
		{"none gtk sdl curses", true, "gtk <nil>"},
		{"none sdl", true, "sdl <nil>"},
		{"none curses", true, "apt-get install qemu-system-gui"},
		{"none gtk", false, "no desktop"},
	} {
		if got := fmt.Sprintln(chooseWindow(strings.Fields(c.types), c.hasDesktop)); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

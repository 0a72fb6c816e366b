package input

import "testing"

func TestNamesHaveAndroidsNumbers(t *testing.T) {
	for text, want := range map[string]KeyCode{
		"KEYCODE_HOME": 3, "BACK": 4, "7": 7, "KEYCODE_7": 14, "POUND": 18, "CLEAR": 28, "Z": 54, "SPACE": 62, "ENTER": 66, "AT": 77,
		"MENU": 82, "MEDIA_PREVIOUS": 88, "PAGE_DOWN": 93, "BREAK": 121, "MEDIA_PAUSE": 127, "F12": 142, "WAKEUP": 224,
	} {
		if got, ok := ParseKeyCode(text); got != want || !ok {
			t.Errorf("%s is %d, want %d", text, got, want)
		}
	}
	for _, text := range []string{"", "home", "KEYCODE_", "-1", "HOME BACK"} {
		if _, ok := ParseKeyCode(text); ok {
			t.Errorf("%q is a key", text)
		}
	}
}

func TestKernelsCodes(t *testing.T) {
	for linux, want := range map[uint16]string{
		0: "UNKNOWN", 1: "ESCAPE", 11: "KEYCODE_0", 14: "DEL", 29: "CTRL_LEFT", 54: "SHIFT_RIGHT", 57: "SPACE", 68: "F10", 83: "PERIOD",
		84: "UNKNOWN", 100: "ALT_RIGHT", 102: "HOME", 108: "DPAD_DOWN", 116: "POWER", 158: "BACK", 0x110: "UNKNOWN",
	} {
		if code, _ := ParseKeyCode(want); FromLinux(linux) != code {
			t.Errorf("%d is key %d, want %s", linux, FromLinux(linux), want)
		}
	}
}

func TestEveryASCIICharacterCanBeTyped(t *testing.T) {
	for r := ' '; r <= '~'; r++ {
		if key := Typing(r); key.Rune(false, false) != r && key.Rune(true, false) != r {
			t.Errorf("key %d does not type %q", key, r)
		}
	}
	if got := string([]rune{Typing('a').Rune(false, true), Typing('a').Rune(true, true), Typing('1').Rune(false, true)}); got != "Aa1" {
		t.Errorf("under Caps Lock: %q", got)
	}
}

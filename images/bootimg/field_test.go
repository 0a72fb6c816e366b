package bootimg

import "testing"

func TestEveryPatchLevelSurvivesAsText(t *testing.T) {
	for level := range PatchLevel(1 << 11) {
		var back PatchLevel
		if err := back.UnmarshalText([]byte(level.String())); err != nil || back != level {
			t.Fatalf("%v came back as %v, %v", level, back, err)
		}
	}
}

func TestOSVersion(t *testing.T) {
	for text, want := range map[string]string{"9": "9.0.0", "7.1": "7.1.0", "127.127.127": "127.127.127", "128": "", "1.2.3.4": "", "S": "", "": ""} {
		var v OSVersion
		if err := v.UnmarshalText([]byte(text)); (err != nil) != (want == "") || err == nil && v.String() != want {
			t.Errorf("%q: got %v, %v; want %q", text, v, err, want)
		}
	}
}

func TestFragmentType(t *testing.T) {
	for text, want := range map[string]string{"DLKM": "dlkm", "2": "recovery", "0x10": "16", "other": ""} {
		var kind FragmentType
		if err := kind.UnmarshalText([]byte(text)); (err != nil) != (want == "") || err == nil && kind.String() != want {
			t.Errorf("%q: got %v, %v; want %q", text, kind, err, want)
		}
	}
}

package res

import "testing"

func TestMimeType(t *testing.T) {
	for name, want := range map[string]string{"file:///a/B.JPG": "image/jpeg", "a.tar.gz": "application/gzip", "a.webm": "video/webm", "a.png/b": "", "a.": ""} {
		if got := MimeType(name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

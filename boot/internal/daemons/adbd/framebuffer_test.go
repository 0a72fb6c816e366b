package adbd

import (
	"os"
	"path/filepath"
	"testing"
)

func TestFramebufferDescribesThePixelsOfScreencap(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	const script = "#!/bin/sh\nprintf '\\2\\0\\0\\0\\1\\0\\0\\0\\1\\0\\0\\0\\1\\0\\0\\0rgbaRGBA'\n"
	if err := os.WriteFile(filepath.Join(dir, "screencap"), []byte(script), 0o755); err != nil {
		t.Fatal(err)
	}
	var want []byte
	for _, field := range []int{2, 32, 1, 8, 2, 1, 0, 8, 16, 8, 8, 8, 24, 8} {
		want = append(want, number(field)...)
	}
	if got := connect(t).exchange("framebuffer:"); got != string(want)+"rgbaRGBA" {
		t.Errorf("got %q", got)
	}
}

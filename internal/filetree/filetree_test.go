package filetree

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestFS(t *testing.T) {
	root := Folder()
	root.Put("a/b/file", Text("content"))
	root.Put("a/absolute", Link("/a/b/file"))
	root.Put("relative", Link("a/b/file"))
	if err := fstest.TestFS(root.FS(), "a/b/file", "a/absolute", "relative"); err != nil {
		t.Error(err)
	}
}

func TestFind(t *testing.T) {
	root, file := Folder(), Text("")
	root.Put("a/b/file", file)
	root.Put("a/up", Link("../../../a/b"))
	root.Put("a/loop", Link("/a/loop"))
	for name, want := range map[string]*File{
		"/a/up/file": file, "a/up/../b/file": file, "../a/./b//file": file,
		"a/loop": nil, "a/b/file/x": nil, "a/missing/../b/file": nil,
	} {
		if got := root.Find(name); got != want {
			t.Errorf("Find(%q) = %v, want %v", name, got, want)
		}
	}
}

func TestLoadLimitsDepth(t *testing.T) {
	deep := fstest.MapFS{strings.Repeat("d/", MaxDepth+1) + "file": {}}
	if _, err := Load(deep, "."); err == nil || !strings.Contains(err.Error(), "deeper than 64") {
		t.Errorf("Load = %v, want the limit named", err)
	}
}

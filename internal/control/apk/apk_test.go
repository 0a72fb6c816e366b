package apk

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"
)

var notes = Manifest{Package: "com.example.notes", ABI: "x86_64"}

func read(file []byte) (Manifest, string, error) {
	archive, err := Open(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return Manifest{}, "", err
	}
	var program strings.Builder
	err = archive.Extract(&program)
	return archive.Manifest, program.String(), err
}

// zipOf compresses, as other tools do.
func zipOf(t *testing.T, namesAndTexts ...string) []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for i := 0; i < len(namesAndTexts); i += 2 {
		w, err := archive.Create(namesAndTexts[i])
		if err == nil {
			_, err = io.WriteString(w, namesAndTexts[i+1])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestVersion1(t *testing.T) {
	file := zipOf(t, "manifest", "zygoboot-app 1\npackage com.example.notes\nabi x86_64\nlater key\n", "program", "code")
	if m, program, err := read(file); m != notes || program != "code" || err != nil {
		t.Errorf("got %v, %q, %v", m, program, err)
	}
}

func TestRefusals(t *testing.T) {
	for want, file := range map[string][]byte{
		"Android APK":       zipOf(t, "AndroidManifest.xml", "", "classes.dex", ""),
		"is no zip":         []byte("hello"),
		"has no manifest":   zipOf(t, "program", ""),
		"has no program":    zipOf(t, "manifest", string(notes.Encode())),
		`has version "2"`:   zipOf(t, "manifest", "zygoboot-app 2\n"),
		"lacks its header":  zipOf(t, "manifest", "{}"),
		"must name a":       zipOf(t, "manifest", "zygoboot-app 1\npackage a.b\n"),
		"the limit is 4096": zipOf(t, "manifest", strings.Repeat("x", maxManifest+1)),
	} {
		if _, _, err := read(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNoDamageGivesAnotherApp(t *testing.T) {
	const code = "the program's code"
	var whole bytes.Buffer
	if err := Write(&whole, notes, []byte(code)); err != nil {
		t.Fatal(err)
	}
	if m, program, err := read(whole.Bytes()); m != notes || program != code || err != nil {
		t.Fatalf("got %v, %q, %v", m, program, err)
	}
	for i := range whole.Len() {
		if _, _, err := read(whole.Bytes()[:i]); err == nil {
			t.Errorf("the first %d bytes were accepted", i)
		}
		file := bytes.Clone(whole.Bytes())
		file[i] ^= 0x10
		if m, program, err := read(file); err == nil && (m != notes || program != code) {
			t.Errorf("a change of byte %d gave %v, %q", i, m, program)
		}
	}
}

// Package androidtest makes small Android trees for tests, in each form that --android takes.
//
//	system := androidtest.Files{"bin/toybox": program, "bin/ls": "-> toybox"}
//	image := androidtest.Sparse(t, androidtest.Ext4(t, system))
//
// The images are made by Debian's e2fsprogs, erofs-utils, f2fs-tools and android-sdk-libsparse-utils.
package androidtest

import (
	"archive/zip"
	"bytes"
	"debug/elf"
	"encoding/binary"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Files are contents by path. "-> TARGET" is a link.
type Files map[string]string

// Under returns the files inside the folder dir.
func (files Files) Under(dir string) Files {
	moved := Files{}
	for name, content := range files {
		moved[dir+"/"+name] = content
	}
	return moved
}

// Join returns the files of all.
func Join(all ...Files) Files {
	joined := Files{}
	for _, files := range all {
		maps.Copy(joined, files)
	}
	return joined
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Folder writes the files, none of them executable, and returns their folder.
func Folder(t testing.TB, files Files) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		check(t, os.MkdirAll(filepath.Dir(path), 0o755))
		if target, ok := strings.CutPrefix(content, "-> "); ok {
			check(t, os.Symlink(target, path))
		} else {
			check(t, os.WriteFile(path, []byte(content), 0o644))
		}
	}
	return dir
}

// File writes one file, and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	return filepath.Join(Folder(t, Files{name: content}), name)
}

// Run runs a program that must succeed.
func Run(t testing.TB, program string, args ...string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		program = "/usr/sbin/" + program
	}
	if out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v (`make test-packages` installs it)\n%s", program, args, err, out)
	}
}

// Read returns the content of a file.
func Read(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

// Ext4 returns an image of the files, as Android's build makes it unless there are options for mke2fs.
func Ext4(t testing.TB, files Files, options ...string) string {
	t.Helper()
	size := int64(2 << 20)
	for _, content := range files {
		size += int64(len(content))*5/4 + 8<<10
	}
	if len(options) == 0 {
		options = []string{"-t", "ext4", "-b", "4096", "-O", "^has_journal,^metadata_csum,^64bit"}
	}
	image := File(t, "image", "")
	check(t, os.Truncate(image, size&^4095))
	Run(t, "mke2fs", slices.Concat([]string{"-q", "-F", "-i", "4096", "-d", Folder(t, files)}, options, []string{image})...)
	return Read(t, image)
}

// EROFS returns an image of the files, made with those options for mkfs.erofs.
func EROFS(t testing.TB, files Files, options ...string) string {
	t.Helper()
	image := filepath.Join(t.TempDir(), "image")
	Run(t, "mkfs.erofs", slices.Concat(options, []string{"--all-root", image, Folder(t, files)})...)
	return Read(t, image)
}

// Sparse returns an image in fastboot's format.
func Sparse(t testing.TB, image string) string {
	t.Helper()
	sparse := filepath.Join(t.TempDir(), "sparse")
	Run(t, "img2simg", File(t, "raw", image), sparse)
	return Read(t, sparse)
}

// Zip returns an archive of the files, with the method [zip.Store] or [zip.Deflate].
func Zip(t testing.TB, method uint16, files Files) string {
	t.Helper()
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		header := &zip.FileHeader{Name: name, Method: method}
		content, isLink := strings.CutPrefix(files[name], "-> ")
		if isLink {
			header.SetMode(fs.ModeSymlink | 0o777)
		}
		w, err := archive.CreateHeader(header)
		check(t, err)
		_, err = w.Write([]byte(content))
		check(t, err)
	}
	check(t, archive.Close())
	return b.String()
}

// Field returns a field of a protocol buffer that holds text or a message.
func Field(number byte, text string) string {
	return string(binary.AppendUvarint([]byte{number<<3 | 2}, uint64(len(text)))) + text
}

// Number returns a field of a protocol buffer that holds a number.
func Number(number byte, value uint64) string {
	return string(binary.AppendUvarint([]byte{number << 3}, value))
}

// Manifest returns the manifest of an APEX, as the only one of its files.
func Manifest(name string, version uint64, fields ...string) Files {
	return Files{"apex_manifest.pb": Field(1, name) + Number(2, version) + strings.Join(fields, "")}
}

// APEX wraps an image as an .apex file.
func APEX(t testing.TB, payload string) string {
	t.Helper()
	return Zip(t, zip.Store, Files{"apex_payload.img": payload, "apex_pubkey": "key"})
}

// CAPEX wraps an .apex file as a .capex file.
func CAPEX(t testing.TB, apex string) string {
	t.Helper()
	return Zip(t, zip.Deflate, Files{"original_apex": apex})
}

// Program returns the start of a 64-bit program for that machine, which asks for Android's linker.
func Program(machine elf.Machine) string {
	header := make([]byte, 64)
	copy(header, elf.ELFMAG+"\x02\x01\x01")
	binary.LittleEndian.PutUint16(header[18:], uint16(machine))
	return string(header) + "/system/bin/linker64\x00"
}

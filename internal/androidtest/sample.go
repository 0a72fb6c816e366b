package androidtest

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/filetree"
)

// Sample returns files that take a file system through its cases: sizes around a
// block, contents that compress well, badly or in stretches, holes, long links and a large folder.
func Sample() Files {
	random := rand.NewChaCha8([32]byte{})
	noise := func(n int) string {
		b := make([]byte, n)
		_, _ = random.Read(b) // it never fails
		return string(b)
	}
	prose := func(n int) string {
		var b strings.Builder
		for b.Len() < n {
			fmt.Fprintf(&b, "line %d of the text; ", random.Uint64()%500)
		}
		return b.String()[:n]
	}
	files := Files{
		"short link": "-> noise/1", "long link": "-> " + strings.Repeat("../far/", 100) + "away",
		"!before the dot": "!", "deep/er/and/deeper/" + strings.Repeat("n", 250): "name",
	}
	for _, size := range []int{0, 1, 4095, 4096, 4097, 8192, 70_000, 300_001} {
		files[fmt.Sprint("noise/", size)], files[fmt.Sprint("prose/", size)] = noise(size), prose(size)
	}
	for i := range 40 {
		files["mixed"] += prose(i*997) + noise(i*331) + strings.Repeat("\x00", i%3*9000)
	}
	for i := range 400 {
		files[fmt.Sprintf("large/a file with a long name, number %d", i)] = prose(i)
	}
	return files
}

// Contents reads back the files and links of a tree.
func Contents(t testing.TB, root *filetree.File) Files {
	t.Helper()
	files := Files{}
	for name, f := range root.All() {
		if f.IsLink() {
			files[name] = "-> " + f.Target
		} else if f.IsRegular() {
			data, err := f.Head(f.Size)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			files[name] = string(data)
		}
	}
	return files
}

// Compare reports each file in which got differs from want.
func Compare(t testing.TB, got, want Files) {
	t.Helper()
	for name := range Join(got, want) {
		g, has := got[name]
		if w, wanted := want[name]; has != wanted || g != w {
			t.Errorf("%s: present %v with %d bytes, %.40q; want %v with %d, %.40q", name, has, len(g), g, wanted, len(w), w)
		}
	}
}

// Damage calls read with many seeded corruptions of an image, each of a few of its bytes that are not zero.
func Damage(image string, read func(damaged []byte)) {
	random, damaged := rand.New(rand.NewPCG(1, 2)), []byte(image)
	var used []int
	for i, b := range damaged {
		if b != 0 && b != 0xff {
			used = append(used, i)
		}
	}
	for range 1500 {
		at := min(used[random.IntN(len(used))]+random.IntN(4), len(image)-2)
		damaged[at], damaged[at+1] = byte(random.Uint32()), damaged[at+1]^byte(random.IntN(2)*255)
		read(damaged)
		copy(damaged[at:], image[at:at+2])
	}
}

// ReadStarts reads the start and the capabilities of each file, whether or not that works.
func ReadStarts(root *filetree.File) {
	for _, f := range root.All() {
		if f.IsRegular() {
			_, _ = f.Head(1 << 17)
			_, _ = f.Capabilities()
		}
	}
}

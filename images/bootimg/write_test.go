package bootimg

import (
	"bytes"
	"crypto/sha1"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/section"
)

func TestWhatIsWrittenReadsBack(t *testing.T) {
	for _, img := range examples() {
		file := encoded(t, img)
		back := decoded(t, file)
		if !slices.EqualFunc(img.payloads(), back.payloads(), func(a, b payload) bool {
			return a.name == b.name && bytes.Equal(contentOf(t, section.Rewound(a.content)), contentOf(t, section.Rewound(b.content)))
		}) {
			t.Errorf("%s %d: the parts differ", img.Kind, img.Version)
		}
		back.source = nil // the header must come from the fields alone
		if !bytes.Equal(encoded(t, back), file) {
			t.Errorf("%s %d: written again from %+v, it differs", img.Kind, img.Version, back.Header)
		}
	}
}

func TestID(t *testing.T) {
	img := &Image{Header: Header{Kind: KindBoot, Version: 2, PageSize: 2048}, Parts: parts{Kernel: section.Of("kk"), DTB: section.Of("d")}}
	want := sha1.Sum([]byte("kk" + word(2) + word(0) + word(0) + word(0) + word(0) + "d" + word(1)))
	if got := encoded(t, img)[576:608]; !bytes.Equal(got, append(want[:], make([]byte, 12)...)) {
		t.Errorf("id %x, want %x", got, want)
	}
}

func TestCheck(t *testing.T) {
	for want, change := range map[string]func(*Image){
		"header_version is 5":  func(img *Image) { img.Version = 5 },
		"page_size is 100":     func(img *Image) { img.PageSize = 100 },
		"name has 17 bytes":    func(img *Image) { img.Name = strings.Repeat("n", 17) },
		"cmdline has 1537":     func(img *Image) { img.Cmdline = strings.Repeat("c", 1537) },
		"NUL":                  func(img *Image) { img.Cmdline = "a\x00b" },
		"tags_addr":            func(img *Image) { img.TagsAddr = 1 << 32 },
		"no place for dtb":     func(img *Image) { img.Parts[DTB] = section.Of("x") },
		"read as a header_ver": func(img *Image) { img.Parts[DT] = section.Of("xy") },
		"kernel_size holds":    func(img *Image) { img.Parts[Kernel] = io.NewSectionReader(nil, 0, 1<<32) },
		"ramdisk fragments":    func(img *Image) { img.Fragments = make([]Fragment, 1) },
	} {
		img := example(KindBoot, 0)
		change(img)
		if err := img.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMemoryDoesNotFollowSize(t *testing.T) {
	var large section.Splice
	large.AddZeros(16 << 20)
	img, dir := example(KindBoot, 2), t.TempDir()
	img.Parts[Kernel] = large.Reader()
	path := filepath.Join(dir, "boot.img")
	used := allocated(func() {
		must(t, img.WriteFile(path))
		back, err := Open(path)
		must(t, err)
		defer back.Close()
		must(t, back.Unpack(dir))
		_, err = Repack(dir, path)
		must(t, err)
	})
	if used > 4<<20 {
		t.Errorf("pack, unpack and repack of 16 MiB allocated %d bytes", used)
	}
}

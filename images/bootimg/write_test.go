package bootimg_test

import (
	"bytes"
	"crypto/sha1"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestWhatIsWrittenReadsBack(t *testing.T) {
	for _, img := range imgtest.Examples() {
		file := imgtest.Encoded(t, img)
		back := imgtest.Decoded(t, file)
		same := func(a, b *io.SectionReader) bool {
			return bytes.Equal(imgtest.ContentOf(t, section.Rewound(a)), imgtest.ContentOf(t, section.Rewound(b)))
		}
		sameFragment := func(a, b bootimg.Fragment) bool { return same(a.Content, b.Content) }
		if !maps.EqualFunc(img.Parts, back.Parts, same) || !slices.EqualFunc(img.Fragments, back.Fragments, sameFragment) {
			t.Errorf("%s %d: the parts differ", img.Kind, img.Version)
		}
		back.Source = nil // the header must come from the fields alone
		if !bytes.Equal(imgtest.Encoded(t, back), file) {
			t.Errorf("%s %d: written again from %+v, it differs", img.Kind, img.Version, back.Header)
		}
	}
}

func TestID(t *testing.T) {
	img := &bootimg.Image{Header: bootimg.Header{Kind: bootimg.KindBoot, Version: 2, PageSize: 2048}, Parts: map[bootimg.Part]*io.SectionReader{bootimg.Kernel: section.Of("kk"), bootimg.DTB: section.Of("d")}}
	want := sha1.Sum([]byte("kk" + imgtest.Word(2) + imgtest.Word(0) + imgtest.Word(0) + imgtest.Word(0) + imgtest.Word(0) + "d" + imgtest.Word(1)))
	if got := imgtest.Encoded(t, img)[576:608]; !bytes.Equal(got, append(want[:], make([]byte, 12)...)) {
		t.Errorf("id %x, want %x", got, want)
	}
}

func TestCheck(t *testing.T) {
	for want, change := range map[string]func(*bootimg.Image){
		"header_version is 5":  func(img *bootimg.Image) { img.Version = 5 },
		"page_size is 100":     func(img *bootimg.Image) { img.PageSize = 100 },
		"name has 17 bytes":    func(img *bootimg.Image) { img.Name = strings.Repeat("n", 17) },
		"cmdline has 1537":     func(img *bootimg.Image) { img.Cmdline = strings.Repeat("c", 1537) },
		"NUL":                  func(img *bootimg.Image) { img.Cmdline = "a\x00b" },
		"tags_addr":            func(img *bootimg.Image) { img.TagsAddr = 1 << 32 },
		"no place for dtb":     func(img *bootimg.Image) { img.Parts[bootimg.DTB] = section.Of("x") },
		"read as a header_ver": func(img *bootimg.Image) { img.Parts[bootimg.DT] = section.Of("xy") },
		"kernel_size holds":    func(img *bootimg.Image) { img.Parts[bootimg.Kernel] = io.NewSectionReader(nil, 0, 1<<32) },
		"ramdisk fragments":    func(img *bootimg.Image) { img.Fragments = make([]bootimg.Fragment, 1) },
	} {
		img := imgtest.Example(bootimg.KindBoot, 0)
		change(img)
		if err := img.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

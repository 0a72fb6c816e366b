package ext4

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestRead(t *testing.T) {
	sample := androidtest.Sample()
	for _, options := range []string{"", "-t ext4 -b 4096 -O 64bit,metadata_csum", "-t ext4 -b 1024", "-t ext2 -b 1024 -I 128"} {
		t.Run(options, func(t *testing.T) {
			root, err := Read(section.Of(androidtest.Ext4(t, sample, strings.Fields(options)...)))
			if err != nil {
				t.Fatal(err)
			}
			androidtest.Compare(t, androidtest.Contents(t, root), sample)
		})
	}
}

func TestUnknownFeatureIsNamed(t *testing.T) {
	_, err := Read(section.Of(androidtest.Ext4(t, androidtest.Files{"a": "b"}, "-t", "ext4", "-I", "256", "-O", "inline_data")))
	if err == nil || !strings.Contains(err.Error(), "features (0x8000)") {
		t.Errorf("Read = %v", err)
	}
}

func TestDamagedImagesDoNotPanic(t *testing.T) {
	files := androidtest.Files{"a/b/text": "text", "holes": strings.Repeat("x"+strings.Repeat("\x00", 8191), 8), "link": "-> a/b"}
	for _, kind := range []string{"ext4", "ext2"} {
		refused := 0
		androidtest.Damage(androidtest.Ext4(t, files, "-t", kind, "-b", "1024", "-O", "^has_journal,^resize_inode"), func(image []byte) {
			root, err := Read(io.NewSectionReader(bytes.NewReader(image), 0, int64(len(image))))
			if err != nil {
				refused++
				return
			}
			androidtest.ReadStarts(root)
		})
		if refused == 0 {
			t.Errorf("%s: no damage was noticed", kind)
		}
	}
}

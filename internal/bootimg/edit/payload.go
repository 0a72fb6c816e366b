package edit

import (
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/images/bootimg"
)

// A payload is a part or a fragment, under the name of its file.
type payload struct {
	name      string
	content   *io.SectionReader
	isRamdisk bool
}

// payloadsOf lists those that an image has, in its order.
func payloadsOf(img *bootimg.Image) []payload {
	var all []payload
	for i, f := range img.Fragments {
		all = append(all, payload{fragmentFile(i), f.Content, true})
	}
	for _, part := range bootimg.AllParts() {
		if content := img.Parts[part]; content != nil {
			all = append(all, payload{string(part), content, part == bootimg.Ramdisk || part == bootimg.VendorRamdisk})
		}
	}
	return all
}

func fragmentFile(i int) string { return fmt.Sprintf("%s%02d", bootimg.VendorRamdisk, i) }

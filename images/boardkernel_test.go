package images

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/section"
)

func TestEachBootloaderGetsAKernelThatItCanStart(t *testing.T) {
	const zboot, gzip, plain, noStub = "MZ\x00\x00zimg", "\x1f\x8b", "MZ plain", "no stub"
	for _, test := range []struct{ loader, shipped, onDisk, inBootImage string }{
		{"extlinux", zboot, plain, plain},
		{"raspberrypi", zboot, plain, plain},
		{"systemd-boot", zboot, zboot, plain},
		{"extlinux", gzip, plain, gzip},
		{"systemd-boot", gzip, plain, gzip},
		{"extlinux", noStub, noStub, noStub},
		{"systemd-boot", noStub, noStub, noStub},
	} {
		img := madeUpImage(t, fmt.Sprintf("board { loader = %q }", test.loader))
		withKernel(t, img, test.shipped, plain)
		var files section.Files
		defer files.Close()
		layout, err := img.Target.Board.fill(t.Context(), &Boot{image: img}, &files, DiskOptions{})
		if err := errors.Join(err, img.Target.BootImage.write(t.Context(), img), img.Target.Board.write(t.Context(), img)); err != nil {
			t.Fatal(err)
		}
		onDisk, inBootImage := textOf(t, layout.Files[0].Content), textOf(t, openBootImage(t, "out/boot.img").Parts[bootimg.Kernel])
		if onDisk != test.onDisk || inBootImage != test.inBootImage {
			t.Errorf("%s with %q: the disk has %q, and boot.img %q", test.loader, test.shipped, onDisk, inBootImage)
		}
		warned := strings.Contains(fmt.Sprint(img.Warnings), "starts only EFI programs")
		if warned != (test.loader == "systemd-boot" && test.shipped == noStub) {
			t.Errorf("%s with %q: warnings %q", test.loader, test.shipped, img.Warnings)
		}
	}
}

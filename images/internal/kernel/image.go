package kernel

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// An image is a kernel file, taken apart.
type image struct {
	plain  []byte // decompressed, if we know how
	direct []byte // for QEMU's -kernel
}

// bzHeader is the part of the x86 boot protocol's header that locates the compressed vmlinux.
type bzHeader struct {
	_             [0x1f1]byte
	SetupSectors  uint8
	_             [0x202 - 0x1f2]byte
	Magic         [4]byte
	_             [0x248 - 0x206]byte
	PayloadOffset uint32
	PayloadLength uint32
}

// zbootHeader starts an EFI program that decompresses the kernel within it.
type zbootHeader struct {
	_             [4]byte
	Magic         [4]byte
	PayloadOffset uint32
	PayloadLength uint32
}

// arm64Header starts an arm64 Image.
type arm64Header struct {
	_     [0x38]byte
	Magic [4]byte
}

func header[H bzHeader | zbootHeader | arm64Header](data []byte) (h H) {
	_, _ = binary.Decode(data, binary.LittleEndian, &h) // a short file leaves no magic
	return h
}

func parseImage(shipped []byte, want initramfs.Arch) (image, error) {
	plain, err := inflate(payload(shipped))
	if err != nil {
		return image{}, err
	}
	img, arch := identify(shipped, plain)
	switch arch {
	case "":
		return img, fmt.Errorf("not a kernel for %s: want a bzImage, a vmlinux with CONFIG_PVH, or an arm64 Image", want)
	case want:
		return img, nil
	}
	return img, fmt.Errorf("a kernel for %s, but the target is %s", arch, want)
}

// payload returns the part of a kernel's file that may be compressed.
func payload(shipped []byte) io.Reader {
	whole := bytes.NewReader(shipped)
	if h := header[bzHeader](shipped); string(h.Magic[:]) == "HdrS" {
		return io.NewSectionReader(whole, (int64(h.SetupSectors)+1)*512+int64(h.PayloadOffset), int64(h.PayloadLength))
	}
	if h := header[zbootHeader](shipped); string(h.Magic[:]) == "zimg" {
		return io.NewSectionReader(whole, int64(h.PayloadOffset), int64(h.PayloadLength))
	}
	return whole
}

func identify(shipped, plain []byte) (image, initramfs.Arch) {
	if h := header[bzHeader](shipped); string(h.Magic[:]) == "HdrS" {
		if hasPVHEntry(plain) {
			// Decompressing under emulation would take longer than all the rest of the boot.
			return image{plain, plain}, initramfs.X86_64
		}
		return image{plain, shipped}, initramfs.X86_64
	}
	if h := header[arm64Header](plain); string(h.Magic[:]) == "ARM\x64" {
		return image{plain, plain}, initramfs.ARM64
	}
	if hasPVHEntry(plain) {
		return image{plain, plain}, initramfs.X86_64
	}
	return image{}, ""
}

// inflate decompresses a payload as far as it goes. The kernel's build
// appends the size to the stream, which the decompressors take for garbage.
func inflate(payload io.Reader) ([]byte, error) {
	plain, err := compress.ReadAll(payload)
	if _, tooLarge := errors.AsType[*limit.Error](err); tooLarge {
		return nil, err
	}
	return plain, nil
}

// hasPVHEntry reports whether vmlinux is a whole ELF file that QEMU can enter directly.
func hasPVHEntry(vmlinux []byte) bool {
	const phys32Entry = 18 // XEN_ELFNOTE_PHYS32_ENTRY
	f, err := elf.NewFile(bytes.NewReader(vmlinux))
	if err != nil || f.Machine != elf.EM_X86_64 {
		return false
	}
	return slices.ContainsFunc(f.Progs, func(p *elf.Prog) bool {
		if p.Type != elf.PT_NOTE {
			return false
		}
		notes, _ := limit.Text.ReadAll(p.Open())
		// A note's type comes just before its owner's name.
		return bytes.Contains(notes, append(binary.LittleEndian.AppendUint32(nil, phys32Entry), "Xen\x00"...))
	})
}

// builtInConfig returns what CONFIG_IKCONFIG put into the kernel, or nil.
func (img image) builtInConfig() []byte {
	_, rest, _ := bytes.Cut(img.plain, []byte("IKCFG_ST"))
	packed, _, found := bytes.Cut(rest, []byte("IKCFG_ED"))
	config, err := compress.ReadAll(bytes.NewReader(packed))
	if !found || err != nil {
		return nil
	}
	return config
}

// release returns the version in the kernel's banner.
func (img image) release() string {
	for rest, found := img.plain, true; found; {
		_, rest, found = bytes.Cut(rest, []byte("Linux version "))
		if len(rest) > 0 && '0' <= rest[0] && rest[0] <= '9' {
			release, _, _ := bytes.Cut(rest[:min(len(rest), 64)], []byte(" "))
			return string(release)
		}
	}
	return "unknown"
}

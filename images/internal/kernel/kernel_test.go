package kernel

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/compress"
)

const banner = "Linux version %s\x00Linux version 6.1.0-test (someone)\x00"

func encode[T any](v T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, v)
	return data
}

func pack(format compress.Format, data []byte) []byte {
	var packed bytes.Buffer
	w, _ := format.NewWriter(&packed)
	_, _ = w.Write(data)
	w.Close()
	return packed.Bytes()
}

func arm64Image(rest string) []byte {
	return append(encode(arm64Header{Magic: [4]byte([]byte("ARM\x64"))}), banner+rest...)
}

func vmlinux(noteType uint32) []byte {
	note := append(encode([3]uint32{4, 0, noteType}), "Xen\x00"...)
	h := elf.Header64{Machine: uint16(elf.EM_X86_64), Version: 1, Phoff: 64, Phentsize: 56, Phnum: 1}
	copy(h.Ident[:], "\x7fELF\x02\x01\x01")
	return slices.Concat(encode(h), encode(elf.Prog64{Type: uint32(elf.PT_NOTE), Off: 120, Filesz: uint64(len(note))}), note, []byte(banner))
}

func bzImage(format compress.Format, vmlinux []byte) []byte {
	payload := append(pack(format, vmlinux), encode(uint32(len(vmlinux)))...)
	h := encode(bzHeader{SetupSectors: 1, Magic: [4]byte([]byte("HdrS")), PayloadLength: uint32(len(payload))})
	return slices.Concat(h, make([]byte, 1024-len(h)), payload)
}

func TestTheFormThatQEMUGets(t *testing.T) {
	pvh, plain, image := vmlinux(18), vmlinux(1), arm64Image("")
	zboot := append(encode(zbootHeader{Magic: [4]byte([]byte("zimg")), PayloadOffset: 16, PayloadLength: 1 << 20}), pack(compress.Zstd, image)...)
	for name, test := range map[string]struct {
		arch          initramfs.Arch
		shipped, want []byte
	}{
		"bzImage, xz":     {initramfs.X86_64, bzImage(compress.XZ, pvh), pvh},
		"bzImage, gzip":   {initramfs.X86_64, bzImage(compress.Gzip, pvh), pvh},
		"bzImage, zstd":   {initramfs.X86_64, bzImage(compress.Zstd, pvh), pvh},
		"bzImage, no PVH": {initramfs.X86_64, bzImage(compress.XZ, plain), bzImage(compress.XZ, plain)},
		"vmlinux":         {initramfs.X86_64, pvh, pvh},
		"Image":           {initramfs.ARM64, image, image},
		"Image.gz":        {initramfs.ARM64, pack(compress.Gzip, image), image},
		"EFI zboot":       {initramfs.ARM64, zboot, image},
	} {
		img, err := parseImage(test.shipped, test.arch)
		if err != nil || !bytes.Equal(img.direct, test.want) || img.release() != "6.1.0-test" {
			t.Errorf("%s: %d bytes of release %s, want %d: %v", name, len(img.direct), img.release(), len(test.want), err)
		}
	}
	if _, err := parseImage(image, initramfs.X86_64); err == nil || err.Error() != "a kernel for arm64, but the target is x86_64" {
		t.Errorf("the wrong architecture: %v", err)
	}
	if _, err := parseImage([]byte("text"), initramfs.ARM64); err == nil {
		t.Error("text passed for a kernel")
	}
}

func TestWhereTheConfigurationIsFound(t *testing.T) {
	const config = Binder + "=y\n"
	builtIn := "IKCFG_ST" + string(pack(compress.Gzip, []byte(config))) + "IKCFG_ED"
	for _, test := range []struct{ kernel, rest, config string }{
		{"boot/vmlinuz-6.1", "", "boot/config-6.1"},
		{"boot/vmlinuz-6.19", "", "usr/lib/modules/6.19/config"},
		{"usr/lib/modules/7.3/vmlinuz", "", "usr/lib/modules/7.3/config"},
		{"arch/arm64/boot/Image", "", ".config"},
		{"Image", builtIn, "unrelated"},
		{"Image", "", "nowhere"},
	} {
		dir := t.TempDir()
		c, _ := cache.Open(t.TempDir())
		file, configFile := filepath.Join(dir, test.kernel), filepath.Join(dir, test.config)
		if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, arm64Image(test.rest), 0o644),
			os.MkdirAll(filepath.Dir(configFile), 0o755), os.WriteFile(configFile, []byte(config), 0o644)); err != nil {
			t.Fatal(err)
		}
		k, err := FromFiles(t.Context(), c, Files{Shipped: file}, initramfs.ARM64)
		if ok := err == nil && k.Config.Has(Binder); ok == (test.config == "nowhere") || !ok && !errors.Is(err, ErrNoConfig) {
			t.Errorf("%s with %s: %v", test.kernel, test.config, err)
		}
	}
}

func TestCheckNamesWhatIsMissing(t *testing.T) {
	const bare = "CONFIG_BLK_DEV_INITRD=y\r\nCONFIG_DEVTMPFS=y\n" + Binder + "=m\n"
	for _, test := range []struct {
		arch                      initramfs.Arch
		with32                    bool
		config, compression, want string
	}{
		{initramfs.ARM64, false, bare, "none", ""},
		{initramfs.ARM64, false, bare + "# " + Binder + " is not set\n", "none", Binder},
		{initramfs.ARM64, false, bare, "lz4", "CONFIG_RD_LZ4"},
		{initramfs.ARM64, true, bare, "none", "CONFIG_COMPAT,"},
		{initramfs.X86_64, true, bare + "CONFIG_COMPAT=y\n", "none", "CONFIG_IA32_EMULATION"},
		{initramfs.ARM64, true, bare + "CONFIG_COMPAT=y\n# CONFIG_COMPAT_32BIT_TIME is not set", "none", "CONFIG_COMPAT_32BIT_TIME"},
	} {
		abis := []initramfs.ABI{test.arch.ABI64()}
		if test.with32 {
			abis = append(abis, test.arch.ABI32())
		}
		config, err := ParseConfig([]byte(test.config))
		if err != nil {
			t.Fatal(err)
		}
		err = config.Check(test.arch, abis, test.compression)
		if (err == nil) != (test.want == "") || err != nil && !strings.HasPrefix(err.Error(), "it lacks "+test.want) {
			t.Errorf("got %v, want %q", err, test.want)
		}
	}
}

func TestAFragmentThatCannotBeDecodedIsNamed(t *testing.T) {
	file := filepath.Join(t.TempDir(), "board.config")
	unmarkedUTF16 := strings.Join(strings.Split("CONFIG_SMP=y\n", ""), "\x00") + "\x00"
	if err := os.WriteFile(file, []byte(unmarkedUTF16), 0o644); err != nil {
		t.Fatal(err)
	}
	_, _, err := Recipe{Arch: initramfs.X86_64, Fragments: []string{file}}.options()
	if err == nil || !strings.HasPrefix(err.Error(), file+": ") || !strings.Contains(err.Error(), "UTF-16 with no byte-order mark") {
		t.Errorf("got %v, want the file and the cause", err)
	}
}

func TestADroppedOptionIsNamed(t *testing.T) {
	wanted := Config{"CONFIG_A": "y", "CONFIG_B": "n", "CONFIG_C": "y"}
	if err := wanted.holdIn(Config{"CONFIG_A": "y"}); err == nil || strings.Contains(err.Error(), "\n") || !strings.HasPrefix(err.Error(), "CONFIG_C=y") {
		t.Errorf("got %v", err)
	}
}

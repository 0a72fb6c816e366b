package android

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"path"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/filetree"
	"github.com/zygoboot/zygoboot/internal/firmware"
	"github.com/zygoboot/zygoboot/internal/limit"
)

const runtimeAPEX = "/apex/com.android.runtime"

// complete turns the gathered partitions into what a running device has, and notes what is missing.
func (im *importer) complete() error {
	if !im.root.Find("system").IsDir() {
		return errors.New("there is no system partition, which has the C library and the linker; name it too")
	}
	if err := firmware.Mend(im.root); err != nil {
		return err
	}
	if err := im.activateAPEXes(); err != nil {
		return err
	}
	restoreLinks(im.root)
	im.checkLinkers()
	return nil
}

// restoreLinks makes the links that programs cannot do without, where a copy has dropped them or what they lead to.
func restoreLinks(root *filetree.File) {
	restore := func(name string, targets ...string) {
		for _, target := range targets {
			if root.Find(name) == nil && root.Find(target).IsRegular() {
				root.Put(name, filetree.Link(target))
			}
		}
	}
	for _, linker := range []string{"linker", "linker64"} {
		restore("system/bin/"+linker, runtimeAPEX+"/bin/"+linker, "/system/bin/bootstrap/"+linker)
	}
	for _, dir := range []string{"lib", "lib64"} {
		for _, lib := range []string{"libc.so", "libm.so", "libdl.so", "libdl_android.so"} {
			restore(path.Join("system", dir, lib), path.Join(runtimeAPEX, dir, "bionic", lib), path.Join("/system", dir, "bootstrap", lib))
		}
	}
	// Scripts name programs by these old paths too.
	for _, partition := range []string{"vendor", "product", "system_ext"} {
		if root.Children[partition].IsDir() && root.FindLink("system/"+partition) == nil {
			root.Put("system/"+partition, filetree.Link("/"+partition))
		}
	}
	restore("system/bin/hwservicemanager", "/system_ext/bin/hwservicemanager") // where Android 15 has it
	restore("system/bin/dalvikvm", "/system/bin/dalvikvm64", "/system/bin/dalvikvm32")
	// Go's time package looks only here.
	restore("system/usr/share/zoneinfo/tzdata", "/apex/com.android.tzdata/etc/tz/tzdata")
}

// checkLinkers warns of each linker that the programs in /system/bin need in vain.
func (im *importer) checkLinkers() {
	needed := map[elf.Class]bool{}
	for _, f := range im.root.Find("system/bin").Sorted() {
		if class, _, dynamic := elfHeader(f); dynamic {
			needed[class] = true
		}
	}
	has64, has32 := im.root.Find("system/bin/linker64") != nil, im.root.Find("system/bin/linker") != nil
	if !has64 && (needed[elf.ELFCLASS64] || !has32 && !needed[elf.ELFCLASS32]) {
		im.warnMissingLinker("/system/bin/linker64", 64)
	}
	if !has32 && needed[elf.ELFCLASS32] {
		im.warnMissingLinker("/system/bin/linker", 32)
	}
}

func (im *importer) warnMissingLinker(name string, bits int) {
	why := "add a source that has it"
	if link := im.root.FindLink(name); link.IsLink() {
		why = "it is a link to " + strconv.Quote(link.Target) + ", which the tree lacks"
	}
	im.warnf("the linker %s is missing, so only static %d-bit programs will run; %s", name, bits, why)
}

// elfHeader returns zeros for a file that is no program or library.
func elfHeader(f *filetree.File) (class elf.Class, machine elf.Machine, dynamic bool) {
	if !f.IsRegular() {
		return 0, 0, false
	}
	head, err := f.Head(1024)
	if err != nil || len(head) < 20 || !bytes.HasPrefix(head, []byte(elf.ELFMAG)) {
		return 0, 0, false
	}
	return elf.Class(head[elf.EI_CLASS]), elf.Machine(binary.LittleEndian.Uint16(head[18:])), bytes.Contains(head, []byte("/bin/linker"))
}

// archOf asks the linker, or else any program or library.
func archOf(root *filetree.File) string {
	files := []*filetree.File{root.Find("system/bin/linker64"), root.Find("system/bin/linker")}
	for _, dir := range []string{"system/bin", "system/lib64", "system/lib"} {
		for _, f := range root.Find(dir).Sorted() {
			files = append(files, f)
		}
	}
	for _, f := range files {
		switch _, machine, _ := elfHeader(f); machine {
		case elf.EM_NONE:
		case elf.EM_AARCH64, elf.EM_ARM:
			return string(initramfs.ARM64)
		case elf.EM_X86_64, elf.EM_386:
			return string(initramfs.X86_64)
		default:
			return strings.ToLower(strings.TrimPrefix(machine.String(), "EM_"))
		}
	}
	return ""
}

// sdkOf asks build.prop, or else the note that Android's build puts in the C library.
func sdkOf(root *filetree.File) int {
	const unreleased = 1000
	if sdk, err := strconv.Atoi(readProperties(root)["ro.build.version.sdk"]); err == nil && sdk > 0 {
		return sdk
	}
	for _, name := range []string{"system/lib64/libc.so", "system/lib/libc.so"} {
		_, note, _ := strings.Cut(readText(root, name), "\x01\x00\x00\x00Android\x00")
		if len(note) >= 4 {
			if sdk := binary.LittleEndian.Uint32([]byte(note[:4])); sdk < unreleased {
				return int(sdk)
			}
		}
	}
	return 0
}

// readText returns "" for a file that is absent or cannot be read: a tree works as far as it can.
func readText(root *filetree.File, name string) string {
	f := root.Find(name)
	if !f.IsRegular() {
		return ""
	}
	data, err := f.Head(limit.Text.Bytes)
	if err != nil {
		return ""
	}
	return string(data)
}

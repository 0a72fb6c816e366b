package bootimg

import (
	"io"
	"io/fs"

	"github.com/zygoboot/zygoboot/images/internal/ramdisk"
)

// An Entry is a file of a ramdisk.
type Entry struct {
	Name     string
	Mode     fs.FileMode
	UID, GID uint32
	Size     int64
	Target   string // of a symbolic link

	_ struct{} // so that fields can be added
}

// ErrTrailingBytes says that something else follows a ramdisk's archives, all of which were read.
var ErrTrailingBytes = ramdisk.ErrTrailingBytes

// WalkRamdisk calls visit for each entry, in the order that the kernel would unpack them: a ramdisk
// may be several cpio archives, each compressed or not, in the wrapper of MediaTek, Rockchip or U-Boot.
func WalkRamdisk(content *io.SectionReader, visit func(e Entry, content io.Reader) error) error {
	return ramdisk.Walk(content, func(e ramdisk.Entry, content io.Reader) error {
		return visit(Entry{Name: e.Name, Mode: e.FileMode(), UID: e.UID, GID: e.GID, Size: int64(e.Size), Target: e.Target}, content)
	})
}

// ExtractRamdisk writes a ramdisk's files, folders and links into dir, without
// their owners and set-id bits. It leaves out device nodes and any entry that
// would lead outside dir, and returns a line for each. dir must not exist, so
// that it never holds a mix, and nobody's edits are lost. After a failure there is no dir.
func ExtractRamdisk(content *io.SectionReader, dir string) (skipped []string, err error) {
	return ramdisk.Extract(content, dir)
}

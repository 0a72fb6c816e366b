package qemu

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/tools/internal/scratch"
)

// kernelMemory is about what Debian's kernel keeps for itself, in bytes.
const kernelMemory = 64 << 20

// memory returns the machine's memory in MiB, which a later -m among QEMU's arguments overrides.
func (s Spec) memory() int {
	mib := cmp.Or(s.Machine.Memory, defaultMemory)
	args := slices.Concat(s.Machine.Args, s.Args)
	for i := 1; i < len(args); i++ {
		size, _, _ := strings.Cut(strings.TrimPrefix(args[i], "size="), ",")
		number, inGiB := strings.CutSuffix(strings.TrimSuffix(strings.ToUpper(size), "M"), "G")
		if n, err := strconv.Atoi(number); err == nil && args[i-1] == "-m" {
			mib = n
			if inGiB {
				mib <<= 10
			}
		}
	}
	return mib
}

// fitRamdisk compresses a ramdisk that the machine could not otherwise unpack. The kernel's root may fill half of
// the memory that is left beside the packed copy, so a plain one needs three times its size.
// It returns the path of the ramdisk to boot. A new one is among added.
func (s Spec) fitRamdisk(added *scratch.Files) (string, error) {
	if s.Ramdisk == "" || s.Ramdisk != s.plainRamdisk {
		return s.Ramdisk, nil
	}
	plain, err := os.Open(s.Ramdisk)
	if err != nil {
		return "", err
	}
	defer plain.Close()
	info, err := plain.Stat()
	if err != nil || kernelMemory+3*info.Size() <= int64(s.memory())<<20 {
		return s.Ramdisk, err
	}
	compressed, err := added.Add("ramdisk.img.gz", func(w io.Writer) error {
		packed, err := compress.Gzip.NewWriter(w) // the one format that nearly every kernel reads
		if err != nil {
			return err
		}
		_, err = io.Copy(packed, plain)
		return errors.Join(err, packed.Close())
	})
	if err != nil {
		return "", err
	}
	return scratch.Path(compressed), nil
}

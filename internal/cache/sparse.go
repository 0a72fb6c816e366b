package cache

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"

	"github.com/zygoboot/zygoboot/internal/sparse"
)

// SparseSuffix ends the name of a file that is mostly zeros. An index sums only the rest of it.
const SparseSuffix = ".sparse"

func sumSparse(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return "", err
	}
	h := sha256.New()
	fmt.Fprintln(h, info.Size())
	err = sparse.Walk(f, func(run sparse.Run) error {
		fmt.Fprintln(h, run.Offset, len(run.Data))
		_, err := h.Write(run.Data)
		return err
	})
	return hex.EncodeToString(h.Sum(nil)), err
}

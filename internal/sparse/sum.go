package sparse

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
)

// Sum returns a digest of a file's bytes, for which it reads no hole.
func Sum(ctx context.Context, path string) (string, error) {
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
	err = Walk(f, func(run Run) error {
		fmt.Fprintln(h, run.Offset, len(run.Data))
		h.Write(run.Data)
		return ctx.Err()
	})
	return hex.EncodeToString(h.Sum(nil)), err
}

// Package durable writes the guest's files so that they survive a power cut.
//
//	err := durable.WriteFile("/data/system/packages.uids", contents, 0o600)
package durable

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteFile leaves the old contents or the new, wherever the power fails: the
// data is on disk before the rename is, and the rename before the return.
// A path must have one writer at a time.
func WriteFile(path string, contents []byte, perm fs.FileMode) error {
	temporary := path + ".tmp"
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, perm)
	if err != nil {
		return err
	}
	_, err = f.Write(contents)
	if err = cmp.Or(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		os.Remove(temporary)
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return cmp.Or(dir.Sync(), dir.Close())
}

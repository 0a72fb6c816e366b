package pm

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// ClearDataClass is the name under which the zygote looks for [ClearData].
const ClearDataClass = "com.zygoboot.internal.os.ClearData"

// ClearData runs under an app's uid, and empties the folder that is its argument.
// It writes to its standard input once it has.
func ClearData(args []string) error {
	if len(args) != 1 {
		return errors.New("only the package manager runs this class")
	}
	if err := emptyFolder(args[0]); err != nil {
		return err
	}
	_, err := os.Stdin.WriteString("cleared")
	return err
}

func emptyFolder(dir string) error {
	// An app may have taken away its own rights. What stays in the way, the removal reports.
	_ = filepath.WalkDir(dir, func(name string, d fs.DirEntry, err error) error {
		if err == nil && d.IsDir() {
			_ = os.Chmod(name, 0o700)
		}
		return nil
	})
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
	}
	return err
}

// Package guard keeps a command from destroying what it reads, and what it did not make.
//
//	outputs := []guard.File{{Role: "-o", Path: "boot.img"}}
//	inputs := []guard.File{{Role: "--kernel", Path: "Image"}}
//	err := guard.Check(outputs, inputs)
//
// Files are compared by identity, so no link and no other spelling of a path gets past it.
package guard

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A File is one that a command reads or writes. One with an empty Path was not asked for, and is passed over.
type File struct {
	Role string // what it is to the user, such as "--kernel" or "the baseline"
	Path string
}

func (f File) String() string { return f.Role + " " + f.Path }

// Files gives several paths one role.
func Files(role string, paths ...string) []File {
	files := make([]File, len(paths))
	for i, path := range paths {
		files[i] = File{role, path}
	}
	return files
}

// Check is for the files that a user names as a command's outputs, and is called before the command's slow part.
// It refuses an output that could not be written, that is another output too, or that a running machine is using.
// It also refuses one that would replace an input, or a file in a folder that is an input.
func Check(outputs, inputs []File) error {
	for i, output := range outputs {
		if output.Path == "" {
			continue
		}
		if err := checkPlace(output); err != nil {
			return err
		}
		for _, earlier := range outputs[:i] {
			if Same(earlier.Path, output.Path) {
				return fmt.Errorf("%s and %s name the same file, %s; give each its own", earlier.Role, output.Role, output.Path)
			}
		}
		if err := Spare(output, inputs); err != nil {
			return fmt.Errorf("%w; name another file", err)
		}
		for _, input := range inputs {
			if isBelow(output.Path, input.Path) {
				return fmt.Errorf("%v would overwrite a file of %v; name another file", output, input)
			}
		}
		if err := CheckIdle(output.Path); err != nil {
			return fmt.Errorf("%s %w", output.Role, err)
		}
	}
	return nil
}

func checkPlace(output File) error {
	if info, err := os.Stat(output.Path); err == nil && info.IsDir() {
		return fmt.Errorf("%v is a folder; name a file", output)
	}
	dir, _ := filepath.Split(output.Path)
	if _, err := os.Stat(dir + "."); err != nil {
		return fmt.Errorf("%v: its folder: %w", output, errors.Unwrap(err))
	}
	return nil
}

// Spare is for a file or folder that a command replaces under a name of its own choice.
// It refuses if that is one of the inputs, or holds one.
func Spare(replaced File, inputs []File) error {
	for _, input := range inputs {
		if Same(replaced.Path, input.Path) || isBelow(input.Path, replaced.Path) {
			return fmt.Errorf("%v would overwrite %v", replaced, input)
		}
	}
	return nil
}

// Foreign returns those of the names in dir at which there is something that isOurs does not own to.
// A command that replaced them would destroy what it did not make.
func Foreign(dir string, names []string, isOurs func(name string, info fs.FileInfo) bool) (foreign []string) {
	for _, name := range names {
		info, err := os.Lstat(filepath.Join(dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil || !isOurs(name, info) {
			foreign = append(foreign, name)
		}
	}
	return foreign
}

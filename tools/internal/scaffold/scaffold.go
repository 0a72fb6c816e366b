// Package scaffold writes a small project that boots as it is.
//
//	files, err := scaffold.New("mysystem")
package scaffold

import (
	"bytes"
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"golang.org/x/mod/module"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/internal/checkout"
)

//go:embed project
var project embed.FS

// sdkDir holds a copy of our module in the project. The build does not read
// it, but an editor and `go test` have nowhere else to find our packages.
const sdkDir = ".zygoboot"

// New writes the project into dir and returns the names of its files. It
// overwrites nothing.
func New(dir string) ([]string, error) {
	files, err := render(dir)
	if err != nil {
		return nil, err
	}
	names := slices.Sorted(maps.Keys(files))
	for _, name := range append(names, sdkDir, "go.work") {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return nil, fmt.Errorf("%s already exists; name a new or an empty folder", filepath.Join(dir, name))
		}
	}
	for name, data := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return nil, err
		}
		if err := os.WriteFile(path, data, 0o644); err != nil {
			return nil, err
		}
	}
	_, err = Refresh(dir)
	return names, err
}

// Refresh renews the project's copy of our packages, and writes a go.work for it if there is none.
// If files that it did not write were in the way, it returns the folder to which it has moved them.
func Refresh(dir string) (aside string, err error) {
	if _, err := os.Stat(filepath.Join(dir, "go.mod")); err != nil {
		return "", fmt.Errorf("%s is not a project: %w", dir, err)
	}
	if aside, err = renewSDK(filepath.Join(dir, sdkDir), checkout.GuestSource()); err != nil {
		return aside, err
	}
	goWork := filepath.Join(dir, "go.work")
	if _, err := os.Lstat(goWork); err == nil {
		return aside, nil
	}
	return aside, os.WriteFile(goWork, []byte("go 1.26.0\n\nuse (\n\t.\n\t./"+sdkDir+"\n)\n"), 0o644)
}

func render(dir string) (map[string][]byte, error) {
	name, err := targetName(dir)
	if err != nil {
		return nil, err
	}
	values := struct{ Name, Package string }{name, "com.example.hello"}
	files := map[string][]byte{}
	return files, fs.WalkDir(project, "project", func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		t, err := template.ParseFS(project, path)
		if err != nil {
			return err
		}
		var text bytes.Buffer
		err = t.Execute(&text, values)
		name := strings.TrimSuffix(strings.TrimPrefix(path, "project/"), ".tmpl")
		files[strings.Replace(name, "gitignore", ".gitignore", 1)] = text.Bytes()
		return err
	})
}

// targetName makes of the folder's name one that suits a target and a Go module.
func targetName(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	builtIn, err := images.Load(images.LoadOptions{})
	if err != nil {
		return "", err
	}
	name := strings.Trim(regexp.MustCompile(`\W+`).ReplaceAllString(filepath.Base(dir), "-"), "-_")
	if name == "" || builtIn.Defines(name) || module.CheckImportPath("example.com/"+name) != nil {
		name = strings.TrimSuffix("mysystem-"+name, "-")
	}
	return name, nil
}

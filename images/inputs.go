package images

import (
	"path/filepath"
	"reflect"
	"strings"

	"github.com/zygoboot/zygoboot/images/internal/gosource"
)

// Inputs returns the user's files and folders that the target is built from, apart from its HCL.
// Their order follows from the target alone. It needs neither Go nor the cache.
func (t *Target) Inputs() (paths []string) {
	eachPath(reflect.ValueOf(t), false, func(path reflect.Value) {
		if path.String() != "" {
			paths = append(paths, path.String())
		}
	})
	if tree := t.kernelTree(); tree != "" {
		paths = append(paths, tree)
	}
	if t.Board != nil && isOwnDeviceTree(t.Board.DeviceTree) {
		paths = append(paths, hostPath(t.dir("board.device_tree"), t.Board.DeviceTree))
	}
	if t.BootImage != nil && isOwnDeviceTree(t.BootImage.DeviceTree) {
		paths = append(paths, hostPath(t.dir("boot_image.device_tree"), t.BootImage.DeviceTree))
	}
	for _, app := range t.Apps {
		paths = append(paths, t.goFiles("app."+app.Name, app.Package)...)
	}
	for _, daemon := range t.Daemons {
		paths = append(paths, t.goFiles("daemon."+daemon.Name, daemon.Package)...)
	}
	return paths
}

// goFiles returns none for a stock package.
func (t *Target) goFiles(block, name string) []string {
	pkg := t.goPackage(block, name)
	if pkg.Dir == "" {
		return nil
	}
	return gosource.Files(pkg.Dir, pkg.Path)
}

// isOwnDeviceTree tells the path of a user's device tree from the name of one of the kernel's.
func isOwnDeviceTree(name string) bool { return filepath.IsAbs(name) || strings.HasPrefix(name, ".") }

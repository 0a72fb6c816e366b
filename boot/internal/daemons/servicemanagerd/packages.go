package servicemanagerd

import (
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/binder"
)

// packageFolders tell whose a package's names are. The package manager knows
// too, but servicemanager may wait for no other process.
type packageFolders struct {
	installed string // has a folder for each package
	data      string // has one that its app owns, from the app's first start
}

var systemFolders = packageFolders{installed: "/system/app", data: "/data/data"}

// packageOf returns the installed package that name is or lies under, or "".
// Of com.a and com.a.b, the second has com.a.b.c.
func (f packageFolders) packageOf(name string) string {
	name, _, _ = strings.Cut(name, "/")
	for ; strings.Contains(name, "."); name = name[:strings.LastIndexByte(name, '.')] {
		if unix.Access(f.installed+"/"+name, unix.F_OK) == nil {
			return name
		}
	}
	return ""
}

// checkClaim keeps the app with uid from taking another's name before that one has started.
func (f packageFolders) checkClaim(uid int, name string) error {
	pkg := f.packageOf(name)
	if pkg == "" {
		return nil
	}
	var stat unix.Stat_t
	if folder := f.data + "/" + pkg; unix.Lstat(folder, &stat) != nil || int(stat.Uid) != uid {
		return binder.Security.Errorf("app uid %d may not add %q: the names of the package %s are for the owner of %s", uid, name, pkg, folder)
	}
	return nil
}

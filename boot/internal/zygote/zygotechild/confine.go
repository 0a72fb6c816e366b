package zygotechild

import (
	"fmt"
	"path"
	"strconv"

	"github.com/zygoboot/zygoboot/boot/internal/sys/seccomp"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// filters are the seccomp filters of children. Both are nil if the kernel takes none.
type filters struct{ app, system seccomp.Filter }

func newFilters() filters {
	if !seccomp.Available() {
		logger.Warnf("children will have no seccomp filter: the kernel lacks CONFIG_SECCOMP_FILTER")
		return filters{}
	}
	return filters{seccomp.App(), seccomp.System()}
}

func (f filters) of(uid uint32) seccomp.Filter {
	if uid >= fixedid.AppStart {
		return f.app
	}
	return f.system
}

func (s *Spec) app(name string) selabel.App {
	seinfo := s.SEInfo
	if seinfo == "" {
		seinfo = "default:targetSdkVersion=" + strconv.Itoa(s.TargetSDKVersion)
	}
	return selabel.App{UID: s.UID.Value, SystemServer: s.SystemServer, SEInfo: seinfo, Name: name}
}

// Context returns the SELinux context that seapp_contexts gives the child, or "" if SELinux is off.
func (s *Spec) Context() (string, error) {
	if !selinux.Enabled() {
		return "", nil
	}
	app := s.app(s.NiceName)
	if s.PackageName != "" { // so that an app's other processes, such as NAME:clear, can reach its files
		app.Name = s.PackageName
	}
	context := selinux.Apps().Process(app)
	if context == "" {
		return "", fmt.Errorf("no line of seapp_contexts gives a domain to uid %d, seinfo %s, name %s", app.UID, app.SEInfo, app.Name)
	}
	return context, nil
}

// labelDataDir gives a new data folder the app's categories.
func (s *Spec) labelDataDir() error {
	if !selinux.Enabled() || !isDataDir(s.AppDataDir) {
		return nil
	}
	return selinux.LabelAppData(s.AppDataDir, s.app(path.Base(s.AppDataDir)))
}

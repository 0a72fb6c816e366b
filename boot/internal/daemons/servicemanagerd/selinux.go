package servicemanagerd

import (
	"fmt"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
)

// appNames is the line of service_contexts for the names that apps may take, which no list could hold.
const appNames = "_app"

// A policy is SELinux's say over the names. A nil one allows everything.
type policy struct {
	own             string // servicemanager's context
	contexts        *selabel.Names
	add, find, list selinux.Permission
}

// loadPolicy returns nil if SELinux is off.
func loadPolicy(contextsFile string) *policy {
	if !selinux.Enabled() {
		return nil
	}
	const class = "service_manager"
	own, _ := selinux.Current() // without it, nobody may list
	return &policy{
		own:      own,
		contexts: selinux.Services(contextsFile),
		add:      selinux.Permission{Class: class, Name: "add"},
		find:     selinux.Permission{Class: class, Name: "find"},
		list:     selinux.Permission{Class: class, Name: "list"},
	}
}

func (p *policy) checkAdd(c *binder.Call, name string) error {
	if p == nil {
		return nil
	}
	return check(&p.add, c, name, contextOf(p.contexts, name))
}

func (p *policy) checkFind(c *binder.Call, name string) error {
	if p == nil {
		return nil
	}
	return check(&p.find, c, name, contextOf(p.contexts, name))
}

func (p *policy) checkList(c *binder.Call) error {
	if p == nil {
		return nil
	}
	return check(&p.list, c, "service_manager", p.own)
}

func contextOf(contexts *selabel.Names, name string) string {
	if _, listed := contexts.Exact(name); !listed && !isSystemName(name) {
		name = appNames
	}
	return contexts.Lookup(name)
}

func check(permission *selinux.Permission, c *binder.Call, name, target string) error {
	subject := fmt.Sprintf("pid=%d uid=%d name=%s", c.PID, c.UID, selinux.Word(name))
	if err := permission.Check(c.SecurityContext(), target, subject); err != nil {
		return binder.Security.Errorf("%.140q: %v", name, err)
	}
	return nil
}

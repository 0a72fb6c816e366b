package launch

import (
	"fmt"

	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
)

// DomainOf returns the SELinux context that a program's label gives a child of init.
//
// The label of a symbolic link comes before its target's. That is how logd,
// ueventd and the other names of init's own binary get domains of their own.
func DomainOf(program string) (string, error) {
	own, err := selinux.Current()
	if err != nil {
		return "", err
	}
	var label string
	for _, read := range []func(string) (string, error){selinux.Label, selinux.TargetLabel} {
		if label, err = read(program); err != nil {
			return "", err
		}
		if context, err := selinux.Transition(own, label); err != nil || context != own {
			return context, err
		}
	}
	return "", fmt.Errorf("%s is labelled %s, for which the policy has no transition from %s; "+
		"label it in file_contexts and use init_daemon_domain, or give a seclabel", program, label, own)
}

// chooseContext, like Android, runs a program in init's own domain only while nothing is enforced.
func (p *Prepared) chooseContext() (err error) {
	if !selinux.Enabled() || p.StoodIn != nil {
		return nil
	}
	if p.context = p.Service.Seclabel; p.context != "" {
		return nil
	}
	p.context, err = DomainOf(p.program)
	if err != nil && !selinux.Enforcing() {
		p.Problems = append(p.Problems, err)
		return nil
	}
	return err
}

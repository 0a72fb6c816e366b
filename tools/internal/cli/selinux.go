package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/images"
)

// selinuxFlags give a target SELinux, or change its block.
type selinuxFlags struct {
	mode   selinuxMode
	policy []string
}

// A selinuxMode is a flag that, unlike a plain string, refuses to be empty.
type selinuxMode string

func (m *selinuxMode) String() string { return string(*m) }
func (m *selinuxMode) Type() string   { return "string" }

func (m *selinuxMode) Set(value string) error {
	if mode := images.SELinuxMode(value); mode != images.Enforcing && mode != images.Permissive {
		return errors.New("want enforcing or permissive")
	}
	*m = selinuxMode(value)
	return nil
}

func (f *selinuxFlags) register(cmd *cobra.Command) {
	cmd.Flags().Var(&f.mode, "selinux", "boot with an SELinux policy, in `MODE` enforcing or permissive")
	cmd.Flags().StringArrayVar(&f.policy, "sepolicy", nil, "add the .te or contexts file at `PATH`, or a folder of them, to the policy")
}

func (f *selinuxFlags) given() bool { return f.mode != "" || len(f.policy) > 0 }

func (f *selinuxFlags) apply(t *images.Target) error {
	if !f.given() {
		return nil
	}
	if err := t.UseSELinux(images.SELinuxMode(f.mode), f.policy); err != nil {
		return fmt.Errorf("--selinux: %w", err)
	}
	return nil
}

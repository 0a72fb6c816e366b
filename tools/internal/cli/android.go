package cli

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// registerAndroid adds --android to a verb that boots a target, or plans to.
func (f *targetFlags) registerAndroid(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.android, "android", nil, "run the programs of the Android folder, image or zip at `PATH`; repeat it to add more")
}

// targetForAndroid returns the built-in target that suits --android, if err says that
// the default one does not. A target that the user has named or written is never replaced.
func (f *targetFlags) targetForAndroid(err error) (*images.Target, bool) {
	wrong, ok := errors.AsType[*images.AndroidArchError](err)
	if !ok || f.targetIsNamed || len(f.android) == 0 || wrong.Target.Name != "qemu-"+string(wrong.Target.Arch) {
		return nil, false
	}
	t, err := f.target([]string{"qemu-" + string(wrong.Arch)})
	return t, err == nil
}

// planFS returns the files that a boot of the target would read.
func (f *targetFlags) planFS(cmd *cobra.Command, t *images.Target, overlay initramfs.Overlay) (fs.FS, error) {
	builder := images.Builder{Step: progress.NewDisplay(cmd.ErrOrStderr()).Step}
	root, warnings, err := builder.FS(cmd.Context(), t, overlay)
	if other, ok := f.targetForAndroid(err); ok {
		root, warnings, err = builder.FS(cmd.Context(), other, overlay)
	}
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), warning)
	}
	return root, err
}

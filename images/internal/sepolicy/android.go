package sepolicy

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/zygoboot/zygoboot/images/internal/android"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/control/selabel"
	"github.com/zygoboot/zygoboot/internal/hostcmd"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// ourFiles labels, with types that every Android has, what a tree's file_contexts knows nothing of.
const ourFiles = `
/system/bin/init u:object_r:init_exec:s0
/system/bin/mksh u:object_r:shell_exec:s0
/system/bin/bbwrap u:object_r:shell_exec:s0
/system/bin/busybox u:object_r:toolbox_exec:s0
/system/bin/gnugrep u:object_r:toolbox_exec:s0
/system/bin/bb u:object_r:toolbox_exec:s0
/\.android(/.*)? u:object_r:system_file:s0
`

// FromAndroid returns the files that give a guest a tree's own policy.
func FromAndroid(ctx context.Context, c cache.Cache, p *android.Policy) (initramfs.Tree, error) {
	tree := initramfs.Tree{selabel.PolicyPath: {Mode: 0o644, Data: p.Compiled}}
	if p.Compiled == nil {
		var err error
		if tree, err = compileCIL(ctx, c, p.CIL); err != nil {
			return nil, err
		}
	}
	for _, file := range contextsFiles {
		text := p.Contexts[file]
		if file == selabel.FilesPath {
			text += ourFiles
		}
		tree[file] = initramfs.File{Mode: 0o644, Data: []byte(text)}
	}
	return tree, nil
}

// compileCIL does what Android's init does on a device whose vendor has no precompiled policy.
func compileCIL(ctx context.Context, c cache.Cache, texts []string) (initramfs.Tree, error) {
	entry, err := c.Get(ctx, cacheKind, cache.Key(slices.Concat([]string{version, "cil"}, texts)...), func(dir string) error {
		if err := needTools(absentPrograms("secilc")); err != nil {
			return err
		}
		defer progress.Step(ctx, "compile the Android tree's SELinux policy")()
		args := []string{"-m", "-M", "true", "-G", "-N", "-c", policyVersion, "-f", os.DevNull, "-o", filepath.Join(dir, selabel.PolicyPath)}
		for i, text := range texts {
			file := filepath.Join(dir, strconv.Itoa(i)+".cil")
			if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
				return err
			}
			defer os.Remove(file)
			args = append(args, file)
		}
		if _, err := hostcmd.Output(hostcmd.New(ctx, "secilc", args...)); err != nil {
			return fmt.Errorf("the Android tree's policy does not compile: %w", err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return readTree(entry, []string{selabel.PolicyPath})
}

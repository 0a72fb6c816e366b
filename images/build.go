package images

import (
	"cmp"
	"context"
	"debug/elf"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/images/internal/kernel"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// A Builder builds targets.
type Builder struct {
	// Source is what the guest is compiled from: zygoboot.GuestSource(). Were it
	// imported here, every edit of the guest would recompile the host's packages too.
	Source fs.FS

	Out      string // each target gets a folder in it; by default "out"
	CacheDir string // by default $ZYGOBOOT_CACHE, or else in the user's cache folder

	// Step is called as a long step begins, and its result as the step ends.
	// Steps may overlap.
	Step func(title string) (done func())
}

// Build brings the target's folder up to date. The same inputs give the same
// bytes. If it fails or is killed, the files that were there are still whole.
func (b *Builder) Build(ctx context.Context, t *Target) (*Image, error) {
	if b.Source == nil {
		return nil, errors.New("the Builder has no Source; set it to zygoboot.GuestSource()")
	}
	ctx = progress.With(ctx, b.Step)
	c, err := cache.Open(b.CacheDir)
	if err != nil {
		return nil, err
	}
	system, err := t.system()
	if err != nil {
		return nil, err
	}
	img, err := b.build(ctx, c, t, system)
	if unfetched, ok := errors.AsType[*initramfs.UserlandError](err); ok {
		return nil, t.Errorf("userland", "%w", unfetched)
	}
	return img, err
}

func (b *Builder) build(ctx context.Context, c cache.Cache, t *Target, system initramfs.System) (*Image, error) {
	// Mistakes in the user's files are reported before the slow steps, not after them.
	tree, err := t.tree(system)
	if err != nil {
		return nil, err
	}
	warnings, err := t.checkScripts(tree)
	if err != nil {
		return nil, err
	}

	android, err := t.importAndroid(ctx, c)
	if err != nil {
		return nil, err
	}
	policy, err := t.buildPolicy(ctx, c, android)
	if err != nil {
		return nil, err
	}
	k, programs, err := b.gather(ctx, c, t, system)
	if err != nil {
		return nil, err
	}
	img := &Image{Target: t, KernelRelease: k.Release, kernel: k, cache: c, android: android, policy: policy}
	img.setDir(filepath.Join(cmp.Or(b.Out, "out"), t.outName()))
	out, err := openOutDir(ctx, img.Dir)
	if err != nil {
		return nil, err
	}
	defer out.unlock()
	img.Digest, err = img.inputs(ctx, system, programs)
	if err != nil {
		return nil, err
	}
	if out.holds(img.Digest) {
		return img, nil
	}

	img.Rebuilt, img.Warnings = true, warnings
	if err := img.rebuild(ctx, out, system, programs); err != nil {
		return nil, err
	}
	return img, nil
}

// rebuild writes the image's files anew.
func (img *Image) rebuild(ctx context.Context, out *outDir, system initramfs.System, programs *initramfs.Programs) (err error) {
	t := img.Target
	// The kernel may have been only peeked at, and now it is to be used.
	if img.kernel, err = t.findKernel(ctx, img.cache, system); err != nil {
		return err
	}
	img.KernelRelease = img.kernel.Release
	img.Digest, err = img.inputs(ctx, system, programs)
	if err != nil {
		return err
	}
	modules, warnings, err := t.modules(ctx, img.cache, img.kernel)
	if err != nil {
		return err
	}
	if img.Warnings = append(img.Warnings, warnings...); programs.Warning != "" {
		img.Warnings = append(img.Warnings, "warning: "+programs.Warning)
	}
	tree, err := t.tree(system, programs.Tree, modules, img.policy.tree(system))
	if err != nil {
		return err
	}
	m, err := newManifest(img, programs, tree)
	if err != nil {
		return err
	}
	return out.publish(ctx, img.Digest, func(stage string) (cache.Index, error) {
		staged := *img
		staged.setDir(stage)
		if err := staged.write(ctx, tree); err != nil {
			return nil, err
		}
		img.Warnings = staged.Warnings
		return m.write(stage)
	})
}

// gather gets the kernel and the programs, which take the time, side by side.
// If the kernel is in the cache, its files are not checked.
func (b *Builder) gather(ctx context.Context, c cache.Cache, t *Target, system initramfs.System) (k *kernel.Kernel, programs *initramfs.Programs, err error) {
	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		if t.Board == nil { // even an image that is up to date writes a board's disk from the kernel's files
			if k, err = t.findKernel(groupCtx, c.Peek(), system); err == nil {
				return nil
			}
		}
		k, err = t.findKernel(groupCtx, c, system)
		return err
	})
	group.Go(func() (err error) {
		programs, err = system.Compile(groupCtx, b.Source, c.Dir())
		if fault, ok := errors.AsType[*initramfs.PackageError](err); ok {
			block := map[bool]string{false: "app.", true: "daemon."}[fault.Daemon]
			return t.Errorf(block+fault.Name+".package", "%w", fault)
		}
		if fault, ok := errors.AsType[*initramfs.CommandError](err); ok {
			return t.Errorf("commands."+fault.Command, "%w", fault)
		}
		return err
	})
	err = group.Wait()
	return k, programs, cmp.Or(ctx.Err(), err)
}

// inputs digests all that the image's files are made from. The kernel's modules
// follow from the rest, so they are not read.
func (img *Image) inputs(ctx context.Context, system initramfs.System, programs *initramfs.Programs) (string, error) {
	tree, err := img.Target.tree(system, programs.Tree, img.policy.tree(system))
	if err != nil {
		return "", err
	}
	m, err := newManifest(img, programs, tree)
	if err != nil {
		return "", err
	}
	target, targetErr := json.Marshal(img.Target)
	contents, contentsErr := json.Marshal(m)
	board, boardErr := img.Target.Board.inputs(ctx, img)
	parts := slices.Concat([]string{builderID(), img.kernel.Digest, string(target), string(contents)}, board)
	return cache.Key(parts...), errors.Join(targetErr, contentsErr, boardErr)
}

// builderID changes with the code that is running, which is an input too.
var builderID = sync.OnceValue(func() string {
	if self, err := elf.Open("/proc/self/exe"); err == nil {
		defer self.Close()
		if note := self.Section(".note.go.buildid"); note != nil {
			if id, err := note.Data(); err == nil {
				return string(id)
			}
		}
	}
	path, _ := os.Executable()
	sum, _ := cache.SumFile(path)
	return sum
})

// FS returns the guest's scripts and properties as a boot with that overlay
// would find them. It compiles and fetches nothing, so programs are empty files.
func (t *Target) FS(overlay initramfs.Overlay) (fs.FS, error) {
	system, err := t.system()
	if err != nil {
		return nil, err
	}
	tree, err := t.tree(system)
	if err != nil {
		return nil, err
	}
	over, err := overlay.Tree()
	if err != nil {
		return nil, err
	}
	maps.Copy(tree, over)
	return tree.FS()
}

// KernelCmdline returns the kernel's command line for the target.
func (t *Target) KernelCmdline() string {
	cmdline := t.Cmdline
	if t.SELinux != nil {
		cmdline = strings.TrimSpace(t.SELinux.cmdline() + " " + cmdline)
	}
	if t.Console == "" {
		return cmdline
	}
	return strings.TrimSpace(fmt.Sprintf("console=%s %s", t.Console, cmdline))
}

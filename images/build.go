package images

import (
	"cmp"
	"context"
	"debug/elf"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// A Builder builds targets.
type Builder struct {
	// Source is what the guest is compiled from: zygoboot.GuestSource(). Were it
	// imported here, every edit of the guest would recompile the host's packages too.
	Source fs.FS

	Out      string // each target gets a folder in it; by default "out"
	CacheDir string // by default $ZYGOBOOT_CACHE, or else in the user's cache folder
	Debug    bool   // the programs that hold the user's code keep their symbols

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
	img := &Image{Target: t, cache: c}
	img.setDir(filepath.Join(cmp.Or(b.Out, "out"), t.folderName()))

	// Mistakes in the user's files are reported before the slow steps, not after them.
	if img.layout, err = t.layOut(); err != nil {
		return nil, err
	}
	if img.avbKey, err = t.avbKey(); err != nil {
		return nil, err
	}
	warnings, err := img.layout.checkScripts()
	if err != nil {
		return nil, err
	}
	ofFeatures, err := img.buildFeatures(ctx)
	if err != nil {
		return nil, err
	}
	programs, err := b.gather(ctx, img)
	if err != nil {
		return nil, err
	}
	inv, err := newInventory(img.layout, programs, ofFeatures)
	if err != nil {
		return nil, err
	}
	if programs.Warning != "" {
		warnings = append(warnings, "warning: "+programs.Warning)
		img.StockRuntime = true
	}
	if err := img.update(ctx, inv); err != nil {
		return nil, err
	}
	if img.Rebuilt {
		img.Warnings = append(warnings, img.Warnings...)
	}
	img.Warnings = append(img.Warnings, img.androidWarnings()...)
	img.Caveats = img.androidCaveats()
	return img, nil
}

// folderName names the target's folder.
func (t *Target) folderName() string {
	parts := []string{t.Name}
	for _, n := range t.needs() {
		parts = append(parts, n.folderSuffix)
	}
	return strings.Join(parts, "")
}

// buildFeatures returns the files that the target's features have to make.
func (img *Image) buildFeatures(ctx context.Context) (initramfs.Tree, error) {
	all := initramfs.Tree{}
	for _, n := range img.Target.needs() {
		if n.build == nil {
			continue
		}
		files, err := n.build(ctx, img)
		if err != nil {
			return nil, err
		}
		maps.Copy(all, files)
	}
	return all, nil
}

// update writes the image's files anew, unless its folder holds those of the same inputs.
func (img *Image) update(ctx context.Context, inv *inventory) error {
	out, err := openOutDir(ctx, img.Dir)
	if err != nil {
		return err
	}
	defer out.unlock()
	if err := img.identify(ctx, inv); err != nil || out.holds(img.Digest) {
		return err
	}
	img.Rebuilt = true

	// The kernel may have been only peeked at, and now it is to be used.
	if img.kernel, err = img.Target.findKernel(ctx, img.cache, img.layout.system); err != nil {
		return err
	}
	if err := img.identify(ctx, inv); err != nil {
		return err
	}
	modules, warnings, err := img.Target.modules(ctx, img.cache, img.kernel)
	if err != nil {
		return err
	}
	img.Warnings = warnings
	if err := inv.add(modules); err != nil {
		return err
	}
	out.inputs = guard.Files("its input", img.Target.Inputs()...)
	return out.publish(ctx, img.Digest, func(stage string) (cache.Index, error) {
		staged := *img
		staged.setDir(stage)
		if err := staged.write(ctx, inv.tree); err != nil {
			return nil, err
		}
		img.Warnings = staged.Warnings
		return inv.manifest.write(stage)
	})
}

// gather gives the image its kernel and returns its programs. Both take time, so it gets
// them side by side. If the kernel is in the cache, its files are not checked.
func (b *Builder) gather(ctx context.Context, img *Image) (programs *initramfs.Programs, err error) {
	t, system := img.Target, img.layout.system
	system.Debug = b.Debug
	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		if t.Board == nil { // even an image that is up to date writes a board's disk from the kernel's files
			if img.kernel, err = t.findKernel(groupCtx, img.cache.Peek(), system); err == nil {
				return nil
			}
		}
		img.kernel, err = t.findKernel(groupCtx, img.cache, system)
		return err
	})
	group.Go(func() (err error) {
		programs, err = system.Compile(groupCtx, b.Source, img.cache.Dir())
		return t.locateFault(err)
	})
	err = group.Wait()
	return programs, cmp.Or(ctx.Err(), err)
}

// locateFault adds to an error of package initramfs the attribute that caused it.
func (t *Target) locateFault(err error) error {
	if fault, ok := errors.AsType[*initramfs.PackageError](err); ok {
		block := "app."
		if fault.Daemon {
			block = "daemon."
		}
		return t.Errorf(block+fault.Name+".package", "%w", fault)
	}
	if fault, ok := errors.AsType[*initramfs.CommandError](err); ok {
		return t.Errorf("commands."+fault.Command, "%w", fault)
	}
	if fault, ok := errors.AsType[*initramfs.UserlandError](err); ok {
		return t.Errorf("userland", "%w", fault)
	}
	return err
}

// identify digests all that the image's files are made from. The kernel's modules
// follow from the rest, so they are not read.
func (img *Image) identify(ctx context.Context, inv *inventory) error {
	img.KernelRelease = img.kernel.Release
	inv.manifest.Kernel.Release, inv.manifest.Kernel.Origin = img.kernel.Release, img.kernel.Origin
	target, targetErr := json.Marshal(img.Target)
	files, filesErr := json.Marshal(inv.manifest)
	board, boardErr := img.Target.Board.inputs(ctx, img)
	signing, signingErr := img.signingInputs(inv.manifest, board)
	img.Digest = cache.Key(slices.Concat([]string{builderID(), img.kernel.Digest, string(target), string(files)}, board, signing)...)
	return errors.Join(targetErr, filesErr, boardErr, signingErr)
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

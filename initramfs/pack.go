package initramfs

import (
	"context"
	"io"
	"io/fs"
	"os"

	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/control/apk"
)

// standaloneProgram is where the guest looks for an app's own program.
func standaloneProgram(name string) string { return "/system/app/" + name + "/program" }

// Pack compiles an app as a standalone one for this system, whatever app.Standalone
// says, and writes it as a file for `adb install`. source and cacheDir are as for [System.Compile].
func (s System) Pack(ctx context.Context, source fs.FS, cacheDir string, app App, out io.Writer) error {
	c, err := cache.Open(cacheDir)
	if err != nil {
		return err
	}
	app.Standalone = true
	s.Apps, s.Daemons = []App{app}, nil
	w, err := newWorkspace(source, s)
	if err != nil {
		return err
	}
	defer w.remove()
	if err := needGo("an app has to be compiled"); err != nil {
		return err
	}
	if err := w.prepareToCompile(ctx, c, s.Arch); err != nil {
		return err
	}

	file, err := w.compile(ctx, c, w.ownProgram(w.units[0]))
	if err != nil {
		return err
	}
	code, err := os.ReadFile(file.Source)
	if err != nil {
		return err
	}
	return apk.Write(out, apk.Manifest{Package: app.Name, ABI: s.programABI(app).Name}, code)
}

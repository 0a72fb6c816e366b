package androidsdk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/zygoboot/zygoboot/internal/hostcmd"
	"github.com/zygoboot/zygoboot/internal/progress"
)

// findManager prefers the SDK's current one, since the one in its old folder tools needs Java 8.
func findManager(root string) (string, error) {
	versions, _ := filepath.Glob(filepath.Join(root, "cmdline-tools/*/bin/sdkmanager")) // a root that is no pattern has none
	slices.Reverse(versions)
	candidates := slices.Concat(
		[]string{filepath.Join(root, "cmdline-tools/latest/bin/sdkmanager"), "sdkmanager"}, versions,
		[]string{filepath.Join(root, "cmdline-tools/bin/sdkmanager"), filepath.Join(root, "tools/bin/sdkmanager")},
	)
	for _, candidate := range candidates {
		if path, err := exec.LookPath(candidate); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("there is no sdkmanager in PATH or in %s/cmdline-tools; install the SDK's command-line tools", root)
}

// command is the start of a command line for the user.
func (i image) command(manager string) string { return manager + " --sdk_root=" + i.root }

func (i image) install(ctx context.Context) error {
	manager, err := findManager(i.root)
	if err != nil {
		return fmt.Errorf("%s is not installed, and %w", i.name(), err)
	}
	if err := i.checkLicences(manager); err != nil {
		return err
	}

	defer progress.Step(ctx, "install "+i.name()+" with sdkmanager")()
	// Its standard input is empty, so each question gets the answer no. It then exits with 0 all the same.
	var output tail
	cmd := hostcmd.New(ctx, manager, i.name(), "--sdk_root="+i.root)
	cmd.Stdout, cmd.Stderr = &output, &output
	err = cmd.Run()
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err == nil && i.isInstalled():
		return nil
	case licenceRefusal.Match(output.text):
		return i.unaccepted(manager)
	}
	return fmt.Errorf("sdkmanager did not install %s (%w); `%s --list` shows the images that exist%s",
		i.name(), cmp.Or(err, errors.New("there is no system.img")), i.command(manager), output.lastLines())
}

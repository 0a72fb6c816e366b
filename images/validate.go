package images

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/compress"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

var (
	isFileName    = regexp.MustCompile(`^\w[\w.+-]*$`).MatchString
	isPackageName = regexp.MustCompile(`^[A-Za-z]\w*(\.[A-Za-z]\w*)+$`).MatchString
	isCommandName = regexp.MustCompile(`^((core|exp|boot|extra)/)?\w[\w.-]*$`).MatchString
)

// validate returns the mistakes that show without reading any other file.
func (t *Target) validate() (errs []error) {
	if !slices.Contains(initramfs.Arches(), t.Arch) {
		return []error{t.Errorf("arch", "there is no architecture %q%s", t.Arch, choices(t.Arch, initramfs.Arches()))}
	}
	if !slices.Contains(compress.Formats, t.compression()) {
		errs = append(errs, t.Errorf("compression", "there is no compression %q%s", t.Compression, choices(t.compression(), compress.Formats)))
	}
	if t.Userland != "" && !slices.Contains(initramfs.Userlands(), t.Userland) {
		errs = append(errs, t.Errorf("userland", "there is no userland %q%s", t.Userland, choices(t.Userland, initramfs.Userlands())))
	}
	for _, name := range slices.Sorted(maps.Keys(t.Properties)) {
		if err := sysprop.CheckInitial(name, t.Properties[name]); err != nil {
			errs = append(errs, t.Errorf("properties."+name, "%w", err))
		}
	}
	if _, err := sysprop.ParseReady(t.Ready); err != nil {
		errs = append(errs, t.Errorf("ready", "%w", err))
	}
	for _, command := range t.Commands {
		if !isCommandName(command) {
			errs = append(errs, t.Errorf("commands."+command, `%q is not a u-root command, such as "ls" or "exp/ed"`, command))
		}
	}
	for _, module := range t.Modules {
		if strings.TrimSpace(module) == "" || strings.Contains(module, "\n") {
			errs = append(errs, t.Errorf("modules."+module, "%q is not a module's name and its options", module))
		}
	}
	if k := t.Kernel; k.Mirror == "" && (k.Suite != "" || k.Keyring != "") {
		errs = append(errs, t.Errorf("kernel", "suite and keyring describe a mirror, but none is named"))
	}
	for _, f := range t.features() {
		errs = append(errs, f.validate(t)...)
	}
	return slices.Concat(errs, t.validateBlocks(), t.Board.validate(t), t.BootImage.validate(t))
}

// validateBlocks checks the labelled blocks.
func (t *Target) validateBlocks() (errs []error) {
	seen := map[string]bool{}
	check := func(block string, err error) {
		if seen[block] {
			err = t.Errorf(block, "%s is defined twice", strings.Replace(block, ".", " ", 1))
		}
		if seen[block] = true; err != nil {
			errs = append(errs, err)
		}
	}
	for _, f := range t.Files {
		_, err := t.fileMode(f)
		if (f.Source == "") == (f.Content == nil) {
			err = t.Errorf("file."+f.Path, "a file takes either source or content")
		}
		check("file."+f.Path, err)
	}
	for _, app := range t.Apps {
		_, err := t.appABIs(app)
		if !isPackageName(app.Name) {
			err = t.Errorf("app."+app.Name, "%q is not an Android package name, such as com.example.notes", app.Name)
		}
		check("app."+app.Name, err)
	}
	for _, daemon := range t.Daemons {
		var err error
		if !isFileName(daemon.Name) {
			err = t.Errorf("daemon."+daemon.Name, "%q cannot name a daemon: use letters, digits, '.', '-' and '_'", daemon.Name)
		}
		check("daemon."+daemon.Name, err)
	}
	return errs
}

func (t *Target) compression() compress.Format {
	return cmp.Or(compress.Format(t.Compression), compress.None)
}

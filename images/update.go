package images

import (
	"cmp"
	_ "embed"
	"encoding/json"
	"errors"
	"io/fs"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control/ota"
	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/disk"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/internal/keyfile"
)

//go:embed update.rc
var updateScript []byte

// Update gives a board two slots, and lets it take the updates that Key has signed. docs/updates.md describes it.
type Update struct {
	Key         string `hcl:"key" path:""`           // RSA in PEM; only its public half enters the image
	Tries       *int   `hcl:"tries,optional"`        // how many boots a new slot gets
	Timeout     string `hcl:"timeout,optional"`      // for each of them
	AndroidSize uint32 `hcl:"android_size,optional"` // of each slot's Android partition, in MiB
}

const (
	defaultTries           = 3
	defaultTimeout         = "5m"
	minTimeout, maxTimeout = time.Second, 24 * time.Hour

	// dateProperty dates a system, if the target sets it.
	dateProperty = "ro.build.date.utc"
)

func (u *Update) tries() int {
	if u.Tries == nil {
		return defaultTries
	}
	return *u.Tries
}

// timeout is 0 if the attribute is no duration.
func (u *Update) timeout() time.Duration {
	timeout, _ := time.ParseDuration(cmp.Or(u.Timeout, defaultTimeout))
	return timeout
}

func (u *Update) validate(t *Target) (errs []error) {
	if t.Board == nil {
		return []error{t.Errorf("update", "updates need a disk for their slots, and %s has no board block; extend a board such as generic-arm64", t.Name)}
	}
	if u.Key == "" {
		errs = append(errs, t.Errorf("update.key", "no key is named; `openssl genrsa -out update.pem 3072` makes one"))
	}
	if tries := u.tries(); tries < 1 || tries > slots.MaxTries {
		errs = append(errs, t.Errorf("update.tries", "tries is %d; want 1 to %d", tries, slots.MaxTries))
	}
	if timeout := u.timeout(); timeout < minTimeout || timeout > maxTimeout {
		errs = append(errs, t.Errorf("update.timeout", `%q is not a time from "1s" to "24h", such as "5m"`, u.Timeout))
	}
	if _, err := t.statedDate(); err != nil {
		errs = append(errs, err)
	}
	for _, f := range t.Board.Files {
		if isSlotsOwn(f.Path) {
			errs = append(errs, t.Errorf("board.file."+f.Path, "with an update block the slots decide what boots, so the board may not have a file %s", f.Path))
		}
	}
	for _, line := range t.Board.LoaderConfig {
		if t.Board.Loader == "systemd-boot" && strings.HasPrefix(strings.TrimSpace(line), "default") {
			errs = append(errs, t.Errorf("board.loader_config", "with an update block the slots decide what boots, so %q must go", line))
		}
	}
	return errs
}

// isSlotsOwn reports whether a file of the boot partition would replace one of the slots', or be booted in their place.
func isSlotsOwn(path string) bool {
	taken := []string{
		"a", "b", "a.conf", "b.conf", disk.UBootScript, "boot.scr.uimg", "extlinux/extlinux.conf",
		slots.EntriesFolder, "loader/loader.conf",
	}
	for _, name := range taken {
		if strings.HasPrefix(strings.ToLower(path)+"/", name+"/") {
			return true
		}
	}
	return false
}

// statedDate returns the target's ro.build.date.utc, or 0 if it sets none.
func (t *Target) statedDate() (int64, error) {
	text, isSet := t.Properties[dateProperty]
	date, err := strconv.ParseUint(text, 10, 40)
	if isSet && err != nil {
		return 0, t.Errorf("properties."+dateProperty, "%q is not a time in seconds since 1970", text)
	}
	return int64(date), nil
}

func (u *Update) needs(*Target) needs {
	return needs{
		domains:    []string{"update_engine"},
		programs:   []string{"update_engine"},
		properties: map[string]string{"ro.build.ab_update": "true"},
		files:      u.addFiles,
	}
}

func (u *Update) config(t *Target) ota.Config {
	return ota.Config{Target: t.Name, Arch: string(t.Arch), Ready: cmp.Or(t.Ready, sysprop.BootCompleted), Timeout: u.timeout()}
}

func (u *Update) addFiles(l *layout) error {
	public, _, err := keyfile.Read(u.Key)
	if err != nil {
		return l.target.Errorf("update.key", "%w", err)
	}
	key, keyErr := ota.FormatKey(public)
	config, configErr := json.Marshal(u.config(l.target))
	link := initramfs.File{Mode: fs.ModeSymlink | 0o777, Data: []byte("update_engine")}
	return errors.Join(keyErr, configErr,
		l.tree.Add(ota.KeyFile, initramfs.File{Mode: 0o644, Data: key}),
		l.tree.Add(ota.ConfigFile, initramfs.File{Mode: 0o644, Data: config}),
		l.tree.Add("/system/etc/init/update_engine.rc", initramfs.File{Mode: 0o644, Data: updateScript}),
		l.tree.Add("/system/bin/update_engine_client", link),
		l.tree.Add("/system/bin/bootctl", link))
}

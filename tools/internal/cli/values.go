package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// A selinuxMode is a flag that, unlike a plain string, refuses to be empty.
type selinuxMode images.SELinuxMode

func (m *selinuxMode) String() string { return string(*m) }
func (m *selinuxMode) Type() string   { return "string" }

func (m *selinuxMode) Set(value string) error {
	if mode := images.SELinuxMode(value); mode != images.Enforcing && mode != images.Permissive {
		return errors.New("want enforcing or permissive")
	}
	*m = selinuxMode(value)
	return nil
}

func parsePairs(flag string, pairs []string) (map[string]string, error) {
	values := map[string]string{}
	for _, pair := range pairs {
		name, value, ok := strings.Cut(pair, "=")
		if !ok || name == "" {
			return nil, fmt.Errorf("%s %q: want NAME=VALUE", flag, pair)
		}
		values[name] = value
	}
	return values, nil
}

func parseProps(flags []string) (map[string]string, error) {
	props, err := parsePairs("--prop", flags)
	for name, value := range props {
		if err := sysprop.CheckInitial(name, value); err != nil {
			return nil, fmt.Errorf("--prop: %w", err)
		}
	}
	return props, err
}

func parseFiles(flags []string) (files []initramfs.Copy, err error) {
	for _, flag := range flags {
		source, path := cutGuestPath(flag)
		if source == "" || path == "" {
			return nil, fmt.Errorf("--file %q: want SRC:DST, where DST is an absolute path in the guest", flag)
		}
		files = append(files, initramfs.Copy{Source: source, Path: path})
	}
	return files, nil
}

func parseShares(flags []string) (shares []qemu.Share, err error) {
	for _, flag := range flags {
		paths, readOnly := strings.CutSuffix(flag, ":ro")
		source, path := cutGuestPath(paths)
		if source == "" {
			return nil, fmt.Errorf("--share %q: want DIR[:DST][:ro], where DST is an absolute path in the guest", flag)
		}
		shares = append(shares, qemu.Share{Source: source, Path: path, ReadOnly: readOnly})
	}
	return shares, nil
}

// cutGuestPath splits SRC:DST. The guest's path is absolute, so the host's may hold colons.
func cutGuestPath(paths string) (host, guest string) {
	if i := strings.LastIndex(paths, ":/"); i >= 0 {
		return paths[:i], paths[i+1:]
	}
	return paths, ""
}

package request

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/androidsdk"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// This file lets one process resolve a request that another has made, as in a batch.

// variables are those of the environment that bear on a request.
var variables = []string{AndroidVariable, TargetVariable}

// getenv reads the environment of the process that made the request.
func (r *Request) getenv(name string) string {
	if r.Environment != nil {
		return r.Environment[name]
	}
	return os.Getenv(name)
}

// Detach makes the request mean the same in any folder and any environment.
func (r *Request) Detach() error {
	dir, err := os.Getwd()
	if err != nil {
		return err
	}
	anchor := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return dir + "/" + strings.TrimPrefix(path, "./") // Join would take a .. before the link that precedes it
	}
	anchorAndroid := func(sources []string) []string {
		for i, source := range sources {
			if !strings.HasPrefix(source, androidsdk.Prefix) {
				sources[i] = anchor(source)
			}
		}
		return sources
	}
	for _, path := range r.paths() {
		*path = anchor(*path)
	}
	for i, share := range r.Machine.Shares {
		r.Machine.Shares[i].Source = anchor(share.Source)
	}
	r.Android = anchorAndroid(r.Android)
	r.Environment = map[string]string{}
	for _, name := range variables {
		r.Environment[name] = os.Getenv(name)
	}
	r.Environment[AndroidVariable] = strings.Join(anchorAndroid(androidsdk.SplitList(r.Environment[AndroidVariable])), string(filepath.ListSeparator))
	return nil
}

// paths returns the files and folders that go into the machine, but for its Android.
func (r *Request) paths() (paths []*string) {
	overlay := &r.Machine.Overlay
	for _, list := range [][]string{r.Configs, r.Policy, overlay.Scripts} {
		for i := range list {
			paths = append(paths, &list[i])
		}
	}
	for i := range overlay.Files {
		paths = append(paths, &overlay.Files[i].Source)
	}
	return paths
}

// Stamp changes when one of the files does that the request's flags put into the machine.
func (r *Request) Stamp() string {
	var stamp strings.Builder
	for _, path := range r.paths() {
		top, _ := filepath.EvalSymlinks(*path) // the build reports what cannot be read
		_ = filepath.Walk(top, func(name string, info fs.FileInfo, err error) error {
			if err == nil {
				// A reproducible build gives each file the same time of modification, but cannot set the time of change.
				st := info.Sys().(*syscall.Stat_t)
				fmt.Fprintln(&stamp, name, st.Ino, st.Size, st.Mode, st.Mtim, st.Ctim)
			}
			return nil
		})
	}
	return stamp.String()
}

// Inherit takes from another request what this one leaves open. Where a flag may be repeated, the other's values come first.
func (r *Request) Inherit(other Request) {
	r.Target = cmp.Or(r.Target, other.Target)
	r.SELinux = cmp.Or(r.SELinux, other.SELinux)
	r.Timeout = cmp.Or(r.Timeout, other.Timeout)
	r.Configs = union(other.Configs, r.Configs, isSameFile)
	r.Policy = union(other.Policy, r.Policy, isSameFile)
	r.Vars = over(other.Vars, r.Vars)
	if len(r.Android) == 0 { // two trees do not add up
		r.Android = other.Android
	}

	m, o := &r.Machine, other.Machine
	m.Memory = cmp.Or(m.Memory, o.Memory)
	m.NAT = m.NAT || o.NAT
	m.Warm = m.Warm && o.Warm
	m.Shares = slices.Concat(o.Shares, m.Shares)
	m.Reverses = union(o.Reverses, m.Reverses, func(a, b qemu.PortPair) bool { return a.Guest == b.Guest })
	m.Overlay.Props = over(o.Overlay.Props, m.Overlay.Props)
	m.Overlay.Scripts = union(o.Overlay.Scripts, m.Overlay.Scripts, isSameFile)
	m.Overlay.Files = union(o.Overlay.Files, m.Overlay.Files, func(a, b initramfs.Copy) bool { return a == b })
}

// isSameFile is false of a file that cannot be read, which the build reports.
func isSameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}

// union returns both lists, without the inherited values that one of its own replaces.
func union[T any](inherited, own []T, replaces func(own, inherited T) bool) []T {
	kept := slices.DeleteFunc(slices.Clone(inherited), func(old T) bool {
		return slices.ContainsFunc(own, func(value T) bool { return replaces(value, old) })
	})
	return slices.Concat(kept, own)
}

func over(below, above map[string]string) map[string]string {
	both := map[string]string{}
	maps.Copy(both, below)
	maps.Copy(both, above)
	return both
}

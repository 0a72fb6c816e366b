package forkoverlay

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A qualification is a release on which the fork's stress tests have passed on
// all four architectures, and the digest of its runtime.
type qualification struct{ release, digest string }

// qualified is in order of release. docs/fork.md says how to add one.
var qualified = []qualification{
	{"go1.26.8", "0f0401e73d94a3363fc0bf8c28e47923b237464749dd97f8ae5d168a27ad85f6"},
	{"go1.26.12", "2832f7ea6f67ece6456e3f2c15bc9738023b370f41f10951ba56942fd5797341"},
	{"go1.27.5", "1efddf1203fc17a53b1677dcf364dc908b4e4064ef4c6b9b6ec517953a60a106"},
}

// Releases returns the qualified releases, the oldest first.
func Releases() (releases []string) {
	for _, q := range qualified {
		releases = append(releases, q.release)
	}
	return releases
}

// dependedOn lists the files of src/runtime whose state a fork has to mend.
var dependedOn = []string{
	"cgroup_linux.go", "lock_spinbit.go", "mgc.go", "netpoll.go", "netpoll_epoll.go", "os_linux.go",
	"proc.go", "rand.go", "runtime2.go", "signal_unix.go", "vgetrandom_linux.go",
}

// A Toolchain is an installed Go release. Its exported fields are those of `go env`.
type Toolchain struct {
	GOVERSION  string
	GOROOT     string
	GOMODCACHE string

	instead string // why Choose settled for this one, though it is not qualified
}

// FindToolchain returns the toolchain that the go command chooses in dir,
// which may be one that it downloads. env is added to its environment.
func FindToolchain(ctx context.Context, dir string, env ...string) (Toolchain, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", "env", "-json", "GOVERSION", "GOROOT", "GOMODCACHE")
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), env...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	var tc Toolchain
	if err == nil {
		err = json.Unmarshal(out, &tc)
	}
	if err != nil {
		return Toolchain{}, fmt.Errorf("go env: %w\n%s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	return tc, nil
}

// Release returns the bare release, without what may follow it in GOVERSION,
// as in "go1.26.8-X:jsonv2" or "go1.26.8 (Red Hat 1.26.8-1)".
func (tc Toolchain) Release() string {
	release, _, _ := strings.Cut(tc.GOVERSION, " ")
	release, _, _ = strings.Cut(release, "-")
	return release
}

// Qualified reports whether the fork is known to work with this toolchain: it
// is a qualified release, or a patch release or a vendor's build whose runtime
// is the same where the fork depends on it.
func (tc Toolchain) Qualified() bool {
	name, _, _ := strings.Cut(tc.GOVERSION, "X:") // experiments follow, after a space or a dash
	if slices.Contains(Releases(), strings.TrimRight(name, " -")) {
		return true
	}
	digest, err := tc.digest()
	return err == nil && slices.ContainsFunc(qualified, func(q qualification) bool {
		return q.digest == digest && version.Lang(q.release) == version.Lang(tc.Release())
	})
}

func (tc Toolchain) digest() (string, error) {
	sum := sha256.New()
	for _, name := range dependedOn {
		data, err := os.ReadFile(filepath.Join(tc.GOROOT, "src", "runtime", name))
		if err != nil {
			return "", err
		}
		sum.Write(data)
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

// Warning tells the user of a toolchain that is not qualified what follows from that.
func (tc Toolchain) Warning() string {
	return fmt.Sprintf("apps start by exec, which is slower and shares no memory: the zygote's fork has not been tested with %s, and %s",
		tc.GOVERSION, tc.instead)
}

// Package install tests zygoboot as a stranger meets it: from a git URL, as a
// user who is not root, with empty caches, under a path with spaces.
package install

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const nobody = 65534

// A stranger has a home, and the URL of a repository of this checkout's files.
type stranger struct {
	home, url string
	env       []string
}

func newStranger(t *testing.T) *stranger {
	top, err := os.MkdirTemp("", "zygoboot-stranger-") //nolint:usetesting // another user cannot enter t.TempDir
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(top) })
	s := &stranger{home: filepath.Join(top, "home, sweet home"), url: "file://" + filepath.Join(top, "origin")}

	// The same network, and nothing else of ours.
	for _, name := range []string{"PATH", "GOPROXY", "GOSUMDB", "GONOSUMDB", "SSL_CERT_FILE", "SSL_CERT_DIR", "http_proxy", "https_proxy", "HTTPS_PROXY", "no_proxy"} {
		value, set := os.LookupEnv(name)
		if strings.HasPrefix(name, "GO") {
			value, set = strings.TrimSpace(boottest.Run(t, exec.Command("go", "env", name)).Stdout), true
		}
		if set {
			s.env = append(s.env, name+"="+value)
		}
	}
	s.env = append(s.env, "HOME="+s.home, "PATH="+s.home+"/bin:"+os.Getenv("PATH"), "URL="+s.url)

	boottest.CopyCheckout(t, filepath.Join(top, "origin"))
	err = errors.Join(os.Mkdir(s.home, 0o755), os.Chmod(top, 0o755), filepath.WalkDir(top, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || os.Geteuid() != 0 {
			return err
		}
		return os.Lchown(path, nobody, nobody)
	}))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = exec.Command("chmod", "-R", "u+w", top).Run() }) // Go's module cache is read-only
	s.sh(t, `cd ../origin && git init -q -b main && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm all`)
	return s
}

// sh runs a script at the stranger's home, and returns its standard output.
func (s *stranger) sh(t *testing.T, script string, env ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "timeout", "20m", "sh", "-ec", script)
	cmd.Dir, cmd.Env = s.home, slices.Concat(s.env, env)
	if os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	r := boottest.Run(t, cmd)
	if r.Status != 0 {
		t.Fatalf("%s\n%v", script, r)
	}
	return r.Stdout
}

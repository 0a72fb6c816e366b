package apt

import (
	"context"
	"os"
	"strings"

	"github.com/zygoboot/zygoboot/internal/hostcmd"
)

// MirrorVariable names a Debian archive for every package, as "URL [SUITE [KEYRING]]".
const MirrorVariable = "ZYGOBOOT_MIRROR"

// MirrorAdvice is for the user of a host whose apt sources are not Debian's.
const MirrorAdvice = `on a host that is not Debian, name a Debian mirror in ` + MirrorVariable + `, as "URL [SUITE]"`

// withHostsMirror fills in the mirror of a request that names none.
func (r Request) withHostsMirror() Request {
	if r.Mirror == "" {
		var keyring string
		mirror, rest, _ := strings.Cut(strings.TrimSpace(os.Getenv(MirrorVariable)), " ")
		r.Mirror = mirror
		r.Suite, keyring, _ = strings.Cut(strings.TrimSpace(rest), " ")
		r.Keyring = strings.TrimSpace(keyring)
	}
	return r
}

// HostIsDebian guesses, with no network, whether the host's sources have Debian's packages.
func HostIsDebian(ctx context.Context) bool {
	release, _ := os.ReadFile("/etc/os-release") // Debian has one
	sources, err := hostcmd.Output(hostcmd.New(ctx, "apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)"))
	return err == nil && strings.Contains(sources, "debian") && strings.Contains("\n"+string(release), "\nID=debian\n")
}

package apt

import (
	"os"
	"strings"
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

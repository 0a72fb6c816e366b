//go:build long

package install

import (
	"regexp"
	"strings"
	"testing"
)

func init() {
	moreTests = map[string]func(*testing.T, *stranger){"a toolchain that Go downloaded": testDownloadedToolchain}

	const dist = `git clone -q "$URL" checkout; make -s -C checkout dist >&2; mkdir unpacked; trap 'rm -rf checkout unpacked' EXIT
		for arch in amd64 arm64; do
			tar -xzOf checkout/out/dist/*_$arch.tar.gz --wildcards '*/bin/zygoboot' >unpacked/command
			chmod +x unpacked/command; go version -m unpacked/command | grep -q "GOARCH=$arch$"
			test "$(dpkg-deb -f checkout/out/dist/*_$arch.deb Architecture)" = $arch
		done
		rm unpacked/command; arch=$(go env GOARCH)
`
	moreWays = []way{
		{"go install", `GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.$URL.insteadOf" GIT_CONFIG_VALUE_0=https://github.com/zygoboot/zygoboot \
			GOPRIVATE=github.com/zygoboot GOBIN="$HOME/bin" go install github.com/zygoboot/zygoboot/tools/zygoboot@main
			chmod -R u+w go/pkg/mod/github.com/zygoboot; rm -r go/pkg/mod/github.com/zygoboot`},
		{"tarball", dist + `tar -C unpacked -xzf checkout/out/dist/*_$arch.tar.gz; rm -rf share; mv unpacked/*/bin/zygoboot bin; mv unpacked/*/share .`},
		{"deb", dist + `dpkg-deb -f checkout/out/dist/*_$arch.deb Depends | grep -q qemu-system-x86
			apt-get --simulate install ./checkout/out/dist/*_$arch.deb >&2
			dpkg-deb -x checkout/out/dist/*_$arch.deb unpacked; mv unpacked/usr/bin/zygoboot bin; rm -rf share`},
	}
}

// The go command downloads only a release other than its own, so an older one
// goes on PATH and is told to use the host's.
func testDownloadedToolchain(t *testing.T, s *stranger) {
	out := s.sh(t, `release=$(go env GOVERSION); older=$(GOTOOLCHAIN=go1.25.0 go env GOROOT)
		export PATH="$older/bin:$PATH" GOTOOLCHAIN="$release"
		zygoboot cache clean programs >&2
		go env GOROOT; cd empty; zygoboot run --timeout 5m`)
	if goroot, _, _ := strings.Cut(out, "\n"); !strings.HasPrefix(goroot, s.home+"/go/pkg/mod/") {
		t.Fatalf("the toolchain in %s was not downloaded", goroot)
	}
	for _, name := range []string{"system_server", "com.zygoboot.hello32"} {
		if !regexp.MustCompile("─ " + name + " .*, forked").MatchString(out) {
			t.Errorf("%s was not forked:\n%s", name, out)
		}
	}
}

//go:build long

package install

func init() {
	const dist = `git clone -q "$URL" checkout; make -s -C checkout dist >&2; mkdir unpacked; trap 'rm -rf checkout unpacked' EXIT
`
	moreWays = []way{
		{"go install", `GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.$URL.insteadOf" GIT_CONFIG_VALUE_0=https://github.com/zygoboot/zygoboot \
			GOPRIVATE=github.com/zygoboot GOBIN="$HOME/bin" go install github.com/zygoboot/zygoboot/tools/zygoboot@main
			chmod -R u+w go/pkg/mod/github.com/zygoboot; rm -r go/pkg/mod/github.com/zygoboot`},
		{"tarball", dist + `tar -C unpacked -xzf checkout/out/dist/*.tar.gz; mv unpacked/*/bin/zygoboot bin`},
		{"deb", dist + `dpkg-deb -f checkout/out/dist/*.deb Depends | grep -q qemu-system-x86
			apt-get --simulate install ./checkout/out/dist/*.deb >&2
			dpkg-deb -x checkout/out/dist/*.deb unpacked; mv unpacked/usr/bin/zygoboot bin`},
	}
}

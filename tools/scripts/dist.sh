#!/bin/sh
# Usage: dist.sh BINARY VERSION DIR COMMAND...
# Packs each COMMAND, which may be for any host, with the stock guest, the completions and the manual,
# as a tarball and a .deb. BINARY is the command for this host.
set -eu
binary=$1 version=$2 out=$3
shift 3

SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH
umask 022
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
usr=$root/usr

mkdir -p "$out" "$root/DEBIAN" "$usr/share/doc/zygoboot" "$usr/share/bash-completion/completions" "$usr/share/zsh/vendor-completions"
go run ./tools/internal/mkbundle "$usr/share/zygoboot"
cp -R README.md docs examples "$usr/share/doc/zygoboot"
"$binary" completion bash >"$usr/share/bash-completion/completions/zygoboot"
"$binary" completion zsh >"$usr/share/zsh/vendor-completions/_zygoboot"
chmod -R u+w,go+rX,go-w "$root"

for command; do
	arch=$(go version -m "$command" | sed -n 's/.*GOARCH=//p')
	name=zygoboot_${version}_$arch
	install -D -m 755 "$command" "$usr/bin/zygoboot"
	tar -C "$root" --sort=name --owner=0 --group=0 --numeric-owner --mtime="@$SOURCE_DATE_EPOCH" \
		--transform="s,^usr,$name,S" -czf "$out/$name.tar.gz" usr

	# Go is only for a user's own Go code. From 1.21 on, it fetches the release that the guest needs by itself.
	cat >"$root/DEBIAN/control" <<EOF
Package: zygoboot
Version: $version
Architecture: $arch
Maintainer: ${DEBFULLNAME:-zygoboot} <${DEBEMAIL:-zygoboot@localhost}>
Installed-Size: $(du -sk --apparent-size "$usr" | cut -f1)
Depends: qemu-system-x86, qemu-system-arm
Suggests: golang-go (>= 2:1.21~), ca-certificates, adb, fastboot, u-boot-qemu, ovmf
Section: devel
Priority: optional
Description: boot Android's process tree, and run programs in it
 zygoboot assembles an initramfs with init, servicemanager, the zygotes and
 system_server, and boots it in QEMU or writes it for a board. It runs programs
 that were built for Android. Go is needed only for Go code of your own.
EOF
	# Most of it is packed already, and gzip is what every dpkg reads.
	dpkg-deb --root-owner-group -Zgzip --build "$root" "$out/$name.deb" >/dev/null
	echo "$out/$name.tar.gz"
	echo "$out/$name.deb"
done

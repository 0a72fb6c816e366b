#!/bin/sh
# The install step of action.yml, which describes its variables.
set -eu
home=$RUNNER_TEMP/zygoboot
mkdir -p "$home"

if [ -z "$TARBALL" ]; then
	case $VERSION in
	v[0-9]*.*) ;;
	*)
		echo "\"$VERSION\" is not a release of zygoboot; set the action's version to a tag such as v1.2.3" >&2
		exit 1
		;;
	esac
	arch=$(uname -m | sed 's/x86_64/amd64/; s/aarch64/arm64/')
	TARBALL=$home.tar.gz
	curl --fail --silent --show-error --location --retry 3 -o "$TARBALL" "$RELEASES/$VERSION/zygoboot_${VERSION#v}_$arch.tar.gz"
fi
tar -C "$home" --strip-components=1 -xzf "$TARBALL"
"$(dirname "$0")/need-packages.sh" qemu-system-x86 qemu-system-arm

echo "$home/bin" >>"$GITHUB_PATH"
echo "ZYGOBOOT_CACHE=$home-cache" >>"$GITHUB_ENV"
case $ANDROID in
'' | sdk:*) ;;
*) ANDROID=$(realpath -m -- "$ANDROID") ;;
esac
if [ -n "${API_LEVEL-}" ]; then
	ANDROID=sdk:$API_LEVEL${ANDROID:+:$ANDROID}
fi
if [ -n "$ANDROID" ]; then
	echo "ZYGOBOOT_ANDROID=$ANDROID" >>"$GITHUB_ENV"
fi

# A saved machine is of use only to the zygoboot and the QEMU that made it.
key=$({ cat "$home/bin/zygoboot"; qemu-system-aarch64 --version; echo "$ANDROID"; } | sha256sum | cut -c-32)
echo "key=$key" >>"$GITHUB_OUTPUT"
# It is also of use only on that kind of processor and kernel, and a pool of runners has several.
processor=$({ uname -r; grep -E '^(model name|CPU part)' /proc/cpuinfo | sort -u; } | sha256sum | cut -c-16)
echo "processor=$processor" >>"$GITHUB_OUTPUT"

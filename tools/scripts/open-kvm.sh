#!/bin/sh
# A step of action.yml. It lets the runner's user open /dev/kvm, until the runner next boots.
# Where that cannot be done the guests are emulated, and zygoboot says why.
set -eu

[ -e /dev/kvm ] || exit 0
[ -r /dev/kvm ] && [ -w /dev/kvm ] && exit 0
sudo -n true 2>/dev/null || exit 0

# udev sets the device's mode again whenever a machine is made, so it needs a rule as well.
if [ -d /run/udev ]; then
	sudo -n mkdir -p /run/udev/rules.d
	echo 'KERNEL=="kvm", MODE="0666"' | sudo -n tee /run/udev/rules.d/99-zygoboot-kvm.rules >/dev/null
	sudo -n udevadm control --reload-rules || true # a container may see the folder and have no udev
fi
sudo -n chmod 666 /dev/kvm || true

// Package toolbox_test tries the shell's commands in a booted guest.
package toolbox_test

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/control"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

func TestToolbox(t *testing.T) {
	g := boottest.Boot(t, boottest.Options{})
	type example struct{ name, command, pattern string }
	// The processes have not settled when the boot completes: while a pool refills, a zygote's child has its name for a moment.
	settling := boottest.Context(t)
	for _, test := range []example{
		{"ps header", "ps -A | head -n 1", `\AUSER +PID +PPID +VSZ +RSS WCHAN +ADDR S NAME\z`},
		{"ps users", "ps -A | grep -E 'system_server|launcher'", `\Asystem +\d+ +\d+ +\d+ +\d+ \w+ +0 [RS] system_server\nu0_a\d+ .* com.zygoboot.launcher\z`},
		{"ps kernel threads", "ps -ef | grep kthreadd", `^root +2 +0 .* \[kthreadd\]$`},
		{"ps word size and fork flag", "ps -o BIT=,F=,NAME= -p $(pidof com.zygoboot.hello32)", `\A *32 [15] com.zygoboot.hello32\z`},
		{"ps threads", "ps -T -o USER=,TID= -p $(pidof system_server)", `\A(system +\d+\n){2}`},
		{"pstree", "pstree -A", "\\Ainit\n(.*\n)*.- zygote64\n(.  .*\n)*.  .- system_server$"},
		{"pidof tells long names apart", "pidof com.zygoboot.launcher; pidof com.zygoboot.la || pidof com.zygoboot.launcher2 || echo none", `\A\d+\nnone\z`},
		{"pidof a name that starts another", "ps -o NAME= -p $(pidof zygote)", `\Azygote\z`},
		{"pidof with and without the folder", "[ $(pidof logd) = $(pidof /system/bin/logd) ] && pidof init", `\A1\z`},
	} {
		t.Run(test.name, func(t *testing.T) {
			want := regexp.MustCompile("(?m)" + test.pattern)
			for r := g.Try(t, test.command); r.Status != 0 || !want.MatchString(strings.TrimSuffix(r.Stdout, "\n")); r = g.Try(t, test.command) {
				if time.Sleep(time.Second); settling.Err() != nil {
					t.Fatalf("%s: no match for %s in %v", test.command, test.pattern, r)
				}
			}
		})
	}

	for _, test := range []example{
		{"id", "su u0_a1,u0_a1,inet id; su system whoami; id -u", `\Auid=10001\(u0_a1\) gid=10001\(u0_a1\) groups=10001\(u0_a1\),3003\(inet\)\nsystem\n0\z`},
		{"su gives no privilege", "su shell su root id 2>&1; su shell grep CapEff /proc/self/status", `\Asu: only root .*\nCapEff:\s0+\z`},
		{"kill", "/system/bin/sleep 1000 & until p=$(pidof sleep); do :; done; su shell kill $p 2>&1; kill -9 $p; wait; pidof sleep || echo gone", `not permitted\ngone\z`},
		{"killall", "/system/bin/sleep 1000 & until killall sleep 2>/dev/null; do :; done; wait; pidof sleep || echo gone", `\Agone\z`},
		{"sha256sum", "echo abc | sha256sum", `\Aedeaaff3f1774ad2888673770c6d64097e391bc362d7d6fb34982ddf0efd18cb  -\z`},
		{
			"chown follows no link when it recurses",
			"cd /tmp; mkdir d; touch d/f outside; ln -s ../outside d/link; chown -R system:log d; chgrp u0_a1 d/f; stat -c %U:%G d d/f d/link outside",
			`\Asystem:log\nsystem:u0_a1\nsystem:log\nroot:root\z`,
		},
		{"env and cut", "env -i A=b:c env | cut -d: -f2", `\Ac\z`},
		{"a script's pipeline", "ps -A | tail -n +2 | tr -s ' ' | cut -d' ' -f2 | sort -n | head -2 | sed 's/^/pid /'", `\Apid 1\npid 2\z`},
		{"a filter keeps up with a follower", "timeout 200 logcat -b crash -v raw -m 2 | grep . | { log -b crash one; read a; log -b crash two; read b; echo $a $b; }", `\Aone two\z`},
		{"failures show in the status", "ls /absent 2>&1 || echo $?; grep -c absent /etc/passwd || echo $?", `\Als: /absent: .*\n1\n0\n1\z`},
		{"cat goes on", "cat /absent /proc /proc/sys/kernel/ostype 2>&1; echo $?", `\Acat: .*/absent: .*\ncat: .*directory\nLinux\n1\z`},
		{"dmesg", "dmesg -c | grep 'Linux version'; dmesg | grep -c 'Linux version'; echo café >/dev/kmsg; dmesg -t | grep caf; dmesg -C; ! dmesg | grep caf", `\A\[ +0\.\d{6}\] Linux version.*\n0\ncafé\z`},
		{"dmesg follows", "echo mark1 >/dev/kmsg; dmesg -tw | grep ^mark | { read a; echo mark2 >/dev/kmsg; read b; echo $a $b; killall dmesg; }", `\Amark1 mark2\z`},
		{"u-root's commands", "sync; sleep 0; mount | grep /proc | tail -n 1 | wc -l", `\A *1\z`},
		{
			"mount, as the manual says",
			"cd /tmp; mkdir m b; mount -t tmpfs t m; mount -t none -o bind m b; mount -t none -o remount,ro none m; grep ' /tmp/[mb] ' /proc/mounts",
			`\At /tmp/m tmpfs ro.*\nt /tmp/b tmpfs `,
		},
		{"an app cannot reboot", "su u0_a1 reboot 2>&1 || su u0_a1 poweroff 2>&1 || echo refused", `denied\n.*denied\nrefused\z`},
	} {
		t.Run(test.name, func(t *testing.T) {
			if got := g.Sh(t, test.command); !regexp.MustCompile("(?m)" + test.pattern).MatchString(got) {
				t.Errorf("%s\nprinted\n%s\nwith no match for %s", test.command, got, test.pattern)
			}
		})
	}

	t.Run("poweroff goes through init", func(t *testing.T) {
		ctx := boottest.Context(t)
		_, _ = g.Shell(ctx, "su shell poweroff testing", qemu.Stdio{}) // the machine goes down under it
		if err := g.Wait(ctx); !errors.Is(err, vm.ErrPoweredOff) {
			t.Errorf("the machine ended with %v", err)
		}
		if !slices.ContainsFunc(g.Events(), func(e control.Event) bool { return e.Kind == control.Shutdown && e.Name == "shutdown,testing" }) {
			t.Error("init recorded no shutdown,testing")
		}
	})
}

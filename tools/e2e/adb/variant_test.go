package adb

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// startShipped boots a user build with no link to the host, as a board that has shipped does.
func startShipped(t *testing.T, blocks string) *client {
	c, port := newClient(t), boottest.FreePort(t)
	config := boottest.WriteFile(t, "shipped.hcl", fmt.Sprintf(`
target "shipped" {
  extends = "qemu-x86_64"
  variant = "user"
  adb {
    keys = [%q]
  }
  %s
}`, c.publicKey(), blocks))
	request := boottest.Options{Target: "shipped", Config: config}.Request(t)
	target, err := request.Resolve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	image, err := request.Build(t.Context(), target)
	if err != nil {
		t.Fatal(err)
	}
	spec, err := qemu.Prepare(t.Context(), image, qemu.Options{ADBPort: port, Unlinked: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(spec.Close)
	boottest.StartSpec(t, spec)
	c.connect(t, port, "device")
	return c
}

func TestUserVariant(t *testing.T) { checkShipped(t, startShipped(t, "")) }

func TestUserVariantWithSELinux(t *testing.T) {
	c := startShipped(t, "selinux {}")
	checkShipped(t, c)
	for command, pattern := range map[string]string{
		"id -Z":           `^u:r:shell:s0$`,
		"ps -AZ":          `u:r:untrusted_app:s0`,
		"top -bn1":        `system_server`,
		"dumpsys meminfo": `TOTAL PSS`,
		"am start -W -n com.zygoboot.settings/.Main":                             `Status: ok`,
		"setprop debug.a 1; setprop log.tag.a V; getprop debug.a":                `^1$`,
		"cp /system/bin/toybox /data/local/tmp/echo && /data/local/tmp/echo ran": `^ran$`,
		"setprop vendor.ready 1 || echo refused":                                 `refused$`,
		"runcon u:r:su:s0 true || echo refused":                                  `refused$`,
		"cat /sepolicy":                                                          `Permission denied`,
	} {
		c.expectShell(t, command, pattern)
	}
	if got := c.run(t, "shell", "-tt", "tty"); !strings.HasPrefix(got, "/dev/pts/") {
		t.Errorf("the terminal is %q", got)
	}
	if r := c.try(t, "pull", "/sepolicy", t.TempDir()); r.Status == 0 {
		t.Errorf("adb pulls what its shell may not read: %v", r)
	}
}

func checkShipped(t *testing.T, c *client) {
	if r := c.try(t, "root"); !strings.Contains(r.Stdout+r.Stderr, "cannot run as root") {
		t.Errorf("adb root: %v", r)
	}
	note := boottest.WriteFile(t, "note", "pushed\n")
	c.run(t, "push", note, "/data/local/tmp/")
	c.run(t, "push", note, "/sdcard/")
	if r := c.try(t, "push", note, "/system/etc/init/"); r.Status == 0 {
		t.Errorf("a push into the system: %v", r)
	}
	for command, want := range map[string]string{
		"id -un; echo $USER": "shell\nshell\n",
		"grep -h CapEff /proc/$PPID/status /proc/self/status":       strings.Repeat("CapEff:\t0000000000000000\n", 2),
		"getprop ro.debuggable; getprop ro.build.type":              "0\nuser\n",
		"cat /proc/sys/kernel/sysrq":                                "0\n",
		"cat /data/local/tmp/note /sdcard/note":                     "pushed\npushed\n",
		"getprop | grep -cE 'svc.(console|hostlink)'; true":         "0\n",
		"command -v su || echo none":                                "none\n",
		"start console 2>/dev/null || echo refused":                 "refused\n",
		"setprop ro.boot.hostlink ttyS0 2>/dev/null || echo no":     "no\n",
		"find / -xdev -type f -perm -4000 2>/dev/null | wc -l":      "0\n",
		"find / -xdev ! -type l -perm -2 ! -perm -1000 2>/dev/null": "",
		"pm list packages | grep -c launcher":                       "1\n",
		"logcat -d | grep -q ActivityManager && echo can read it":   "can read it\n",
		"bugreportz | cut -c1-3":                                    "OK:\n",
	} {
		if got := c.try(t, "shell", command); got.Stdout != want {
			t.Errorf("%s: %v", command, got)
		}
	}
}

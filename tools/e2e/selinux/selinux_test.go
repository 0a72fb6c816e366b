package selinux

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/control/avc"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const (
	asProbe = "runcon u:r:probe:s0 "
	// asApp is root's uid with the domain and the categories of the app u0_a0.
	asApp = "runcon u:r:untrusted_app:s0:c0,c256,c512,c768 "
	// note is in the release's /data, and belongs to u0_a0.
	note = "/data/data/com.zygoboot.launcher/note"
)

type guest struct{ *boottest.Guest }

// expect runs a command, whatever its status, and matches all that it prints.
func (g guest) expect(t *testing.T, command, pattern string) {
	t.Helper()
	got := strings.TrimSpace(g.Try(t, "exec 2>&1; "+command).Stdout)
	if !regexp.MustCompile(`^(?s:` + pattern + `)$`).MatchString(got) {
		t.Errorf("%s printed\n%s\nwant\n%s", command, got, pattern)
	}
}

// expectDenial checks that the rule is among those that the host would suggest.
func (g guest) expectDenial(t *testing.T, pattern string) {
	t.Helper()
	denials := g.Denials(boottest.Context(t))
	matches := func(d avc.Denial) bool { return regexp.MustCompile(pattern).MatchString(d.Rule()) }
	if !slices.ContainsFunc(denials, matches) {
		t.Errorf("no denial matches %s: %v", pattern, denials)
	}
}

func label(path string) string { return "ls -dZ " + path + " | cut -d' ' -f1" }

func contextOf(commandLine string) string {
	return "cat /proc/$(pgrep -fx '" + commandLine + "')/attr/current | tr -d '\\0'"
}

// releasedData returns a copy of the /data that the first release wrote.
func releasedData(t *testing.T) string {
	archives, _ := filepath.Glob(filepath.Join(boottest.Root(t), "tools/e2e/release/testdata/*/data.tar.gz"))
	if len(archives) == 0 {
		t.Fatal("no release has left a data.tar.gz")
	}
	dir := t.TempDir()
	if r := boottest.Run(t, exec.Command("tar", "--extract", "--file", archives[0], "--directory", dir)); r.Status != 0 {
		t.Fatal(r)
	}
	return filepath.Join(dir, "data.img")
}

func TestEnforcing(t *testing.T) {
	probe := boottest.Program{Package: "./tools/e2e/selinux/probe", GOARCH: "amd64"}.Compile(t)
	options := boottest.Options{
		SELinux: images.Enforcing, Policy: []string{"testdata/sepolicy"}, Scripts: []string{"testdata/probe.rc"},
		Files: []initramfs.Copy{{Source: probe.Source, Path: "/vendor/bin/probe"}, {Source: probe.Source, Path: "/system/bin/probe"}},
		Data:  releasedData(t), Props: map[string]string{"ro.hw_timeout_multiplier": "3"},
	}
	g := guest{boottest.Boot(t, options)}
	t.Run("the stock domains", g.testDomains)
	t.Run("labels", g.testLabels)
	t.Run("init's keywords", g.testKeywords)
	t.Run("commands", g.testCommands)
	t.Run("seccomp", g.testSeccomp)
	t.Run("a vendor's daemon", g.testVendorsDaemon)
	t.Run("none of that is denied", func(t *testing.T) { g.ExpectNoDenial(t) })
	t.Run("properties", g.testProperties)
	t.Run("services", g.testServices)
	t.Run("root in an app's domain", g.testConfinement)
	t.Run("no denial is lost", g.testFlood)

	const chosen = "u:object_r:probe_data_file:s0"
	g.Sh(t, "touch /data/local/tmp/chosen && chcon "+chosen+" /data/local/tmp/chosen")
	reboot := func(options boottest.Options) {
		if err := g.PowerOff(boottest.Context(t)); err != nil {
			t.Fatal(err)
		}
		g = guest{boottest.Boot(t, options)}
	}
	reboot(boottest.Options{Data: options.Data})
	t.Run("without SELinux", func(t *testing.T) {
		g.expect(t, "getenforce; su u0_a0 cat "+note+"; getprop persist.released", "Disabled\nkept\na .quoted.*")
		g.expect(t, "id -Z; setenforce 1; id", "(\\w+: SELinux is disabled; boot with --selinux\n){2}uid=0[^\n]*groups=\\S*")
		g.expect(t, "grep Seccomp: /proc/$(pidof system_server)/status", `Seccomp:\s2`)
		g.Sh(t, "su u0_a0 cp "+note+" "+note+"2")
	})
	reboot(options)
	t.Run("and with it again", func(t *testing.T) {
		g.expect(t, label(note+"2"), "u:object_r:app_data_file:s0:c0,c256,c512,c768")
		g.expect(t, label("/data/local/tmp/chosen"), chosen)
		g.ExpectNoDenial(t)
	})
}

func (g guest) testDomains(t *testing.T) {
	g.Eventually(t, "pidof adbd")
	for name, context := range map[string]string{
		"ueventd": "ueventd:s0", "servicemanager": "servicemanager:s0", "logd": "logd:s0", "adbd": "adbd:s0", "hostlink": "su:s0",
		"zygote": "zygote:s0", "zygote64": "zygote:s0", "system_server": "system_server:s0",
		"com.zygoboot.launcher": "untrusted_app:s0:c0,c256,c512,c768",
		"com.zygoboot.hello32":  "untrusted_app:s0:c2,c256,c512,c768",
	} {
		g.expect(t, "ps -T -o LABEL= -p $(pidof "+name+") | sort -u", "u:r:"+context) // of every thread
	}
	g.expect(t, "ps -T -o LABEL= -p 1 | sort -u", "u:r:init:s0")
}

func (g guest) testLabels(t *testing.T) {
	for path, want := range map[string]string{
		"/": "rootfs:s0", "/system/build.prop": "system_file:s0", "/system/bin/logd": "logd_exec:s0", "/vendor/bin/probe": "probe_exec:s0",
		"/dev/binder": "binder_device:s0", "/dev/zero": "zero_device:s0", "/dev/socket/zygote": "zygote_socket:s0",
		"/dev/vda1": "userdata_block_device:s0", "/dev/block/vda1": "userdata_block_device:s0", "/dev/vda": "block_device:s0",
		"/data/system": "system_data_file:s0", "/data/property": "property_data_file:s0",
		note: "app_data_file:s0:c0,c256,c512,c768",
	} {
		g.expect(t, label(path), "u:object_r:"+want)
	}
	g.expect(t, "restorecon -nRv /data /system /vendor", "")
}

func (g guest) testVendorsDaemon(t *testing.T) {
	g.Eventually(t, "probe ask 127.0.0.1:8080 | grep served")
	g.expect(t, "ls -dZ /sys/class/net /proc/meminfo | cut -d: -f3 | sort", "proc_meminfo\nsysfs_net")
	g.expect(t, asProbe+"/vendor/bin/probe add android.hardware.light.ILights/default", "")
}

func (g guest) testKeywords(t *testing.T) {
	g.expect(t, contextOf("/vendor/bin/probe"), "u:r:probe:s0")
	g.expect(t, contextOf("/system/bin/sleep 1000"), "u:r:other:s0")
	g.Eventually(t, "pgrep -fx '/system/bin/sleep 1001'")
	g.expect(t, contextOf("/system/bin/sleep 1001"), "u:r:other:s0")
	g.expect(t, "cat /data/vendor/probe/exec; "+label("/data/vendor/probe"), "u:r:probe:s0\nu:object_r:probe_data_file:s0")
	g.expect(t, "probe connect /dev/socket/probe; probe connect /dev/socket/labelled", "u:r:probe:s0\nu:r:other:s0")
	g.expect(t, label("/dev/socket/probe"), "u:object_r:probe_socket:s0")

	g.Sh(t, "! start no_domain")
	g.Eventually(t, "dmesg | grep 'sleep is labelled u:object_r:toolbox_exec:s0, for which the policy has no transition'")

	g.Sh(t, "mkdir -p /tmp/restored1/in /tmp/restored2/in && setprop test.restore 1")
	g.Eventually(t, "getprop test.restore | grep done")
	g.expect(t, "ls -dZ /tmp/restored? /tmp/restored?/in | cut -d: -f3", "probe_data_file\nshell_data_file\nprobe_data_file\nprobe_data_file")
	g.expect(t, asProbe+"setprop debug.probe 1; getprop debug.probe", "1")

	g.Sh(t, "setprop test.enforce 0")
	g.Eventually(t, "getenforce | grep Permissive")
	g.Sh(t, "setprop test.enforce 1")
	g.Eventually(t, "getenforce | grep Enforcing")
}

func (g guest) testCommands(t *testing.T) {
	g.expect(t, "id -Z; id; "+asProbe+"id -Z", "u:r:su:s0\nuid=0.* context=u:r:su:s0\nu:r:probe:s0")
	g.expect(t, "setenforce permissive; getenforce; setenforce 1; getenforce", "Permissive\nEnforcing")
	g.expect(t, "ps -Z -p 1", `LABEL +USER .*\nu:r:init:s0 +root +1 .*`)
	g.expect(t, "ls -lZ /system/build.prop", `-rw-r--r-- 1 root root u:object_r:system_file:s0 \d+ .* /system/build.prop`)
	g.expect(t, "cd /tmp; mkdir -p ls/in; touch ls/.dot ls/in/f; ls -RZ ls | sed 's/u:object_r:shell_data_file:s0/L/'; ls -aZ ls | wc -l", "ls:\nL in\n\nls/in:\nL f\n4")
	g.expect(t, "ls -F /system/bin/init", `/system/bin/init\*`) // toybox's, still
	g.expect(t, "mkdir /tmp/d; touch /tmp/d/f; chcon -R u:object_r:probe_data_file:s0 /tmp/d; restorecon -v /tmp/d/f; "+label("/tmp/d"),
		"Relabeling /tmp/d/f from u:object_r:probe_data_file:s0 to u:object_r:shell_data_file:s0.\nu:object_r:probe_data_file:s0")
	g.expect(t, "runcon u:r:nosuch:s0 id", "runcon: take the context u:r:nosuch:s0: the policy has no such context.*")
	g.expect(t, "chcon u:object_r:nosuch:s0 /tmp/d", "chcon: .* u:object_r:nosuch:s0: the policy has no such context.*")
}

// A wrapper is the way to run a program under an app's filter. The 32-bit app's shell has 64 bits.
func (g guest) testSeccomp(t *testing.T) {
	for _, app := range []string{"com.zygoboot.settings", "com.zygoboot.hello32"} {
		status := "/data/data/" + app + "/status"
		g.Sh(t, "setprop wrap."+app+" 'hostname x; echo $? >"+status+";' && am start -S -W -n "+app+"/.Main")
		g.expect(t, "cat "+status, "159") // SIGSYS
		g.Sh(t, "setprop wrap."+app+" ''")
	}
}

func (g guest) testProperties(t *testing.T) {
	g.expect(t, asProbe+"setprop vendor.probe.x 1; getprop vendor.probe.x", "1")
	g.expect(t, asProbe+"setprop vendor.other 1; getprop vendor.other", "setprop: .*permission denied[^\n]*")
	g.expectDenial(t, `^allow probe vendor_default_prop:property_service set;$`)
	g.expect(t, asProbe+"start idle; getprop init.svc.idle", "running")
	g.expect(t, asProbe+"stop logd; getprop init.svc.logd", "stop: .*\nrunning")
	g.expectDenial(t, `^allow probe ctl_stop_prop:property_service set;$`)
	// The uid's rules hold too.
	g.expect(t, "su u0_a0 "+asProbe+"setprop vendor.probe.x 2; getprop vendor.probe.x", "setprop: .*\n1")
}

func (g guest) testServices(t *testing.T) {
	const probe = asProbe + "/vendor/bin/probe "
	g.expect(t, probe+"add vendor.probe", "")
	g.expect(t, probe+"add vendor.other", ".*SELinux does not let u:r:probe:s0 add u:object_r:default_android_service:s0")
	g.expectDenial(t, `^allow probe default_android_service:service_manager add;$`)
	g.Sh(t, "! "+probe+"call power")
	g.expectDenial(t, `^allow probe power_service:service_manager find;$`)
	g.expect(t, probe+"call activity", "binder: permission denied; if SELinux refused the call, dmesg has the denial")
	g.expectDenial(t, `^allow probe system_server:binder call;$`)
}

// Each file is open to all, and each command works once nothing is enforced, so it is the policy that stops it.
func (g guest) testConfinement(t *testing.T) {
	const theirs = "/data/data/com.zygoboot.settings"
	g.Sh(t, "echo secret >"+theirs+"/secret && restorecon "+theirs+"/secret && chmod -R 777 /data/data")
	g.expect(t, asApp+"cat "+note, "kept")
	attempts := []struct{ command, denial string }{
		{"cat " + theirs + "/secret", "app_data_file:dir search"},
		{"probe connect /dev/socket/zygote", "zygote_socket:sock_file write"},
		{"setprop ctl.restart idle", "property_socket:sock_file write"},
		{"head -c 1 /dev/block/by-name/userdata", "block_device:dir search"},
		{"head -c 1 /dev/vda1", "userdata_block_device:blk_file read"},
	}
	for _, a := range attempts {
		g.expect(t, "! sh -c '"+asApp+"sh -c \""+a.command+"\"' >/dev/null", "(?i).*permission denied.*")
		g.expectDenial(t, "^allow untrusted_app "+a.denial+";$")
	}
	g.Sh(t, "setenforce 0")
	defer g.Sh(t, "setenforce 1")
	for _, a := range attempts {
		g.Sh(t, asApp+a.command)
	}
}

func (g guest) testFlood(t *testing.T) {
	g.Sh(t, "touch /data/system/flood && chmod 666 /data/system/flood")
	g.Try(t, asProbe+"cat $(yes /data/system/flood | head -300)")
	for _, log := range []string{"dmesg", "logcat -d -b main -s auditd"} {
		g.Eventually(t, "test $("+log+` | grep -c 'type=1400 .* avc:  denied  { read } .* name="flood" .* permissive=0') = 300`)
	}
}

package init_test

import (
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// hasVersion1 reports whether the kernel knew a controller when init mounted it. Debian 13's has neither cpuset nor memory.
func (g guest) hasVersion1(t *testing.T, controller string) bool {
	return !strings.Contains(g.Sh(t, "dmesg"), "Unknown subsys name '"+controller+"'")
}

func TestMemoryLimitsWithoutVersion1(t *testing.T) {
	g := guest{boottest.Boot(t, boottest.Options{
		Config: boottest.WriteFile(t, "v2.hcl", `target "qemu-x86_64" { cmdline = "cgroup_no_v1=memory" }`),
		Scripts: []string{boottest.WriteFile(t, "limited.rc", `
service limited /system/bin/sleep 9000
    class core
    memcg.limit_in_bytes 67108864
    memcg.soft_limit_in_bytes 33554432
    memcg.swappiness 10
`)},
	})}
	pid := strings.TrimPrefix(g.proc(t, "limited"), "/proc/")
	g.expect(t, "cd /sys/fs/cgroup/uid_0/pid_"+pid+"; cat cgroup.procs memory.max memory.low", pid+" 67108864 33554432")
	g.Eventually(t, "logcat -d -s init | grep -q 'limited.*swappiness needs the version 1 memory controller'")
}

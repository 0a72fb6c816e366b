package framework_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

// Each pool has two members when the machine is saved, so the third launch of an app is forked after the resume.
func TestResumedMachinesGiveAppsDifferentRandomNumbers(t *testing.T) {
	const launches = 6
	const script = `echo $(pidof usap64) $(pidof usap32)
		for app in test.wide test.wide test.wide test.thin test.thin test.thin; do
			am start -W -S -n $app/.Do --es do random >/dev/null || exit
			logcat -m 1 -v raw -e "random $(pidof $app) " -s System.out | grep random
		done`
	seen := map[string]bool{}
	for range 2 {
		r := boottest.Zygoboot(t, "run", "--warm", "--config", appsConfig(t), "apps",
			"--timeout", "4m", "--prop", "ro.hw_timeout_multiplier=3", "--exec", script)
		lines := strings.Split(strings.TrimSpace(r.Stdout), "\n")
		if r.Status != 0 || len(lines) != 1+launches {
			t.Fatal(r)
		}
		pool, fromPool := strings.Fields(lines[0]), 0
		for _, line := range lines[1:] {
			fields := match(t, "the app", line, `random (\d+) (\d+) (\d+) (\d+) (\w+)$`)
			if slices.Contains(pool, fields[0]) {
				fromPool++
			}
			for _, value := range fields[1:] {
				if seen[value] {
					t.Errorf("%s came up again, in %q", value, line)
				}
				seen[value] = true
			}
		}
		if fromPool == 0 || fromPool == launches {
			t.Errorf("%d of %d apps came from the saved pools, and both kinds must be tried: %v", fromPool, launches, r)
		}
	}
}

// The three apps were started for BOOT_COMPLETED, and the daemon and the shell by dice.rc.
func TestProcessesThatLiveAcrossASaveDrawAnew(t *testing.T) {
	const script = `echo $(pidof test.wide) $(pidof test.thin) $(pidof test.lone)
		for app in test.wide test.thin test.lone; do
			am start -W -n $app/.Do --es do random >/dev/null || exit
			logcat -m 1 -v raw -e "random $(pidof $app) " -s System.out | grep random
		done
		cat /tmp/daemon /tmp/shell`
	seen := map[string]bool{}
	for range 4 {
		r := boottest.Zygoboot(t, "run", "--warm", "--config", appsConfig(t), "dice",
			"--timeout", "4m", "--prop", "ro.hw_timeout_multiplier=3", "--exec", script)
		lines := strings.Split(strings.TrimSpace(r.Stdout), "\n")
		if r.Status != 0 || len(lines) != 6 {
			t.Fatal(r)
		}
		values := slices.Clone(lines[4:])
		for i, pid := range match(t, "the saved apps", lines[0], `^(\d+) (\d+) (\d+)$`) {
			values = append(values, match(t, "the app", lines[1+i], `random `+pid+` (\d+) (\d+) (\d+) (\w+)$`)...)
		}
		for _, value := range values {
			if seen[value] {
				t.Errorf("%s came up again: %v", value, r)
			}
			seen[value] = true
		}
	}
}

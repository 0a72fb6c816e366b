package exec

import (
	"debug/elf"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const saving = "and save it"

// ownMachines gives the test a cache that has no saved machine, but shares what is slow to fetch and compile.
func ownMachines(t *testing.T) (machines string) {
	shared, err := cache.Open("")
	own := t.TempDir()
	err = errors.Join(err, os.Mkdir(own+"/v1", 0o755))
	for _, kind := range []string{"packages", "kernels", "programs", "modules"} {
		err = errors.Join(err, os.Symlink(filepath.Join(shared.Dir(), "v1", kind), filepath.Join(own, "v1", kind)))
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("ZYGOBOOT_CACHE", own)
	return own + "/v1/machines"
}

func TestSavedMachines(t *testing.T) {
	program := warmed(t, "amd64")
	machines := ownMachines(t)
	saves := func(t *testing.T, flags ...string) int {
		r := boottest.Zygoboot(t, append(append([]string{"exec"}, flags...), program, "who")...)
		if r.Stdout != "amd64 0" {
			t.Error(r)
		}
		return strings.Count(r.Stderr, saving)
	}

	t.Run("twenty runs at once make one", func(t *testing.T) {
		var runs sync.WaitGroup
		counts := make(chan int, 20)
		for range cap(counts) {
			runs.Go(func() { counts <- saves(t) })
		}
		runs.Wait()
		total := 0
		for range cap(counts) {
			total += <-counts
		}
		if total != 1 {
			t.Errorf("%d machines were saved", total)
		}
	})

	t.Run("one that is damaged or half written is made again", func(t *testing.T) {
		for file, size := range map[string]int64{"files/memory.sparse": 4096, "index": 0} {
			found, _ := filepath.Glob(machines + "/*/" + file)
			if len(found) != 1 || os.Truncate(found[0], size) != nil {
				t.Fatalf("cannot cut %q", found)
			}
			if saves(t) != 1 {
				t.Errorf("a machine with its %s cut was used", file)
			}
		}
	})

	t.Run("other inputs make another, and --cold none", func(t *testing.T) {
		if other, cold := saves(t, "--prop", "a=b"), saves(t, "--cold", "--prop", "a=c"); other != 1 || cold != 0 {
			t.Errorf("they saved %d and %d", other, cold)
		}
	})

	t.Run("cache counts and cleans them", func(t *testing.T) {
		if r := boottest.Zygoboot(t, "cache", "size"); !strings.Contains(r.Stdout, "machines") {
			t.Error(r)
		}
		r := boottest.Zygoboot(t, "cache", "clean", "machines")
		if left, _ := filepath.Glob(machines + "/*/files"); len(left) > 0 {
			t.Errorf("%q are left after %v", left, r)
		}
	})
}

func TestRunWarm(t *testing.T) {
	shared, out := t.TempDir(), t.TempDir()
	writeFiles(t, shared, map[string]string{"in": "shared\n"})
	const script = "cat /mnt/host/in; am start -W -n com.zygoboot.settings/.Main | grep Status"
	run := func(flags ...string) string {
		r := boottest.Zygoboot(t, append([]string{"run", boottest.X86, "--out", out, "--share", shared + ":/mnt/host", "--exec", script}, flags...)...)
		if r.Stdout != "shared\nStatus: ok\n" {
			t.Errorf("%q: %v", flags, r)
		}
		return r.Stderr
	}
	run("--warm")
	if said := run("--warm"); said != "" {
		t.Errorf("a second run said %q", said)
	}
	if said := run("--warm", "--data", filepath.Join(out, "data.img")); !strings.Contains(said, "booting cold, because") {
		t.Errorf("with --data it said %q", said)
	}
}

func TestAResumedRunFailsIfInitGivesUp(t *testing.T) {
	script := boottest.WriteFile(t, "vital.rc", "service vital /system/bin/false\n    disabled\n    reboot_on_failure reboot\n")
	r := boottest.Zygoboot(t, "run", boottest.X86, "--warm", "--rc", script, "--exec", "start vital; sleep 1000")
	if r.Status != 125 || !strings.Contains(r.Stderr, "has reboot_on_failure") {
		t.Error(r)
	}
}

func TestRunWarmOnATerminal(t *testing.T) {
	cmd := boottest.Command(t, "run", boottest.X86, "--warm")
	user := boottest.OnTerminal(t, cmd)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	user.Await("─ system_server")
	user.Await(boottest.Prompt)
	user.Enter("echo $((6*7))\r", "42")
	user.Enter("reboot\r", "─ system_server")
	user.Press("poweroff\r")
	if err := cmd.Wait(); err != nil {
		t.Error(err)
	}
}

func TestATreesWarningsComeAtEachRun(t *testing.T) {
	tree := androidtest.Folder(t, androidtest.Files{"system/bin/tool": androidtest.Program(elf.EM_X86_64), "system/build.prop": "ro.build.version.sdk=31\n"})
	program := probe(t, "amd64")
	for range 2 {
		if r := boottest.Zygoboot(t, "exec", "--android", tree, program, "who"); r.Status != 0 || !strings.Contains(r.Stderr, "warning: Android: ") {
			t.Error(r)
		}
	}
}

func TestTheTimeOutLimitsTheBootThatIsSaved(t *testing.T) {
	stuck := boottest.WriteFile(t, "stuck.rc", "on post-fs\n    wait_for_prop never.set 1\n")
	r := boottest.Zygoboot(t, "exec", "--timeout", "1s", "--rc", stuck, probe(t, "amd64"), "who")
	if r.Status != 124 || !strings.Contains(r.Stderr, "the boot did not complete: timed out after 1s") {
		t.Error(r)
	}
}

// Package tree boots both QEMU targets and holds the process tree against the
// kernel's own account of it, read as text from /proc.
package tree

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

const (
	forkedWithoutExec = 0x40 // PF_FORKNOEXEC
	anyApp            = -1

	systemServerGroups = "1001 1002 1003 1004 1005 1006 1007 1008 1009 1010 1018 1021 1032 3001 3002 3003 3006 3007 3009 3010"
)

var tree = []struct {
	name, parent string
	uid          int
	class        elf.Class
	forked       bool
}{
	{"ueventd", "init", 0, elf.ELFCLASS64, false},
	{"logd", "init", 1036, elf.ELFCLASS64, false},
	{"adbd", "init", 0, elf.ELFCLASS64, false},
	{"servicemanager", "init", 1000, elf.ELFCLASS64, false},
	{"zygote64", "init", 0, elf.ELFCLASS64, false},
	{"system_server", "zygote64", 1000, elf.ELFCLASS64, true},
	{"com.zygoboot.launcher", "zygote64", anyApp, elf.ELFCLASS64, true},
	{"usap64", "zygote64", 0, elf.ELFCLASS64, true},
	{"zygote", "init", 0, elf.ELFCLASS32, false},
	{"com.zygoboot.hello32", "zygote", anyApp, elf.ELFCLASS32, true},
	{"usap32", "zygote", 0, elf.ELFCLASS32, true},
}

func TestTree(t *testing.T) {
	for target, machines := range map[string]map[elf.Class]elf.Machine{
		boottest.X86:   {elf.ELFCLASS64: elf.EM_X86_64, elf.ELFCLASS32: elf.EM_386},
		boottest.ARM64: {elf.ELFCLASS64: elf.EM_AARCH64, elf.ELFCLASS32: elf.EM_ARM},
	} {
		t.Run(target, func(t *testing.T) {
			g := boottest.Boot(t, boottest.Options{Target: target})
			pids := findProcesses(t, g)
			if pids["init"] != 1 {
				t.Errorf("init is PID %d", pids["init"])
			}
			apps := map[int]string{}
			for _, want := range tree {
				t.Run(want.name, func(t *testing.T) {
					if pids[want.name] == 0 {
						t.Fatalf("not running at sys.boot_completed; there are %v", pids)
					}
					p := read(t, g, pids[want.name])
					p.expect(t, "PPid", strconv.Itoa(pids[want.parent]))
					uid := want.uid
					if uid == anyApp {
						uid, _ = strconv.Atoi(strings.Fields(p.status["Uid"])[0])
						if uid < 10000 || uid > 19999 || apps[uid] != "" {
							t.Errorf("uid %d is not an app's own; others have %v", uid, apps)
						}
						apps[uid] = want.name
						p.expect(t, "CapPrm", "0000000000000000")
					}
					ids := fmt.Sprintf("%d %[1]d %[1]d %[1]d", uid)
					p.expect(t, "Uid", ids)
					p.expect(t, "Gid", ids)
					if want.name == "system_server" {
						p.expect(t, "Groups", systemServerGroups)
					}
					if p.class != want.class || p.machine != machines[want.class] {
						t.Errorf("runs %v code for %v, want %v for %v", p.class, p.machine, want.class, machines[want.class])
					}
					if p.forked != want.forked {
						t.Errorf("forked without exec: %v, want %v", p.forked, want.forked)
					}
				})
			}

			t.Run("capabilities on every thread of system_server", func(t *testing.T) {
				var sets []string
				for line := range strings.Lines(g.Sh(t, fmt.Sprintf("cat /proc/%d/task/*/status", pids["system_server"]))) {
					if set, ok := strings.CutPrefix(line, "CapEff:"); ok {
						sets = append(sets, strings.TrimSpace(set))
					}
				}
				// KILL, NET_BIND_SERVICE, NET_BROADCAST, NET_ADMIN, NET_RAW, IPC_LOCK, SYS_MODULE,
				// SYS_PTRACE, SYS_NICE, SYS_TIME, SYS_TTY_CONFIG, WAKE_ALARM and BLOCK_SUSPEND.
				if len(sets) < 2 || !slices.Equal(slices.Compact(sets), []string{"0000001806897c20"}) {
					t.Errorf("its threads have %q", sets)
				}
			})
			t.Run("servicemanager holds the kernel's binder", func(t *testing.T) {
				fds := g.Sh(t, fmt.Sprintf("for fd in /proc/%d/fd/*; do readlink $fd; done", pids["servicemanager"]))
				if !slices.Contains(strings.Fields(fds), "/dev/binder") {
					t.Errorf("it has open:\n%s", fds)
				}
			})
			t.Run("the console announces the boot", func(t *testing.T) {
				if err := g.AwaitConsole(boottest.Context(t), "sys.boot_completed=1"); err != nil {
					t.Error(err)
				}
			})
			if err := g.PowerOff(boottest.Context(t)); err != nil {
				t.Errorf("powering off: %v", err)
			}
		})
	}
}

// findProcesses maps argv[0] to a PID. The apps must be there at once, but nothing waits for adbd or the pools.
func findProcesses(t *testing.T, g *boottest.Guest) map[string]int {
	late, pids := []string{"adbd", "usap64", "usap32"}, map[string]int{}
	note := func(wanted func(name string) bool) {
		processes, err := g.Processes(boottest.Context(t), false)
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range processes {
			// The oldest counts: a child bears its parent's name until it takes its own.
			if name := path.Base(p.Name); wanted(name) && (pids[name] == 0 || p.PID < pids[name]) {
				pids[name] = p.PID
			}
		}
	}
	note(func(string) bool { return true })
	g.Eventually(t, "pidof "+strings.Join(late, " && pidof "))
	note(func(name string) bool { return slices.Contains(late, name) })
	return pids
}

type process struct {
	status  map[string]string
	forked  bool
	class   elf.Class
	machine elf.Machine
}

func read(t *testing.T, g *boottest.Guest, pid int) process {
	const elfHeader = 20 // up to e_machine
	out := g.Sh(t, fmt.Sprintf("cd /proc/%d && dd if=exe bs=%d count=1 && cat stat status", pid, elfHeader))
	stat, status, _ := strings.Cut(out[elfHeader:], "\n")
	flags, err := strconv.ParseUint(strings.Fields(stat[strings.LastIndex(stat, ")")+1:])[6], 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	p := process{
		status: map[string]string{}, forked: flags&forkedWithoutExec != 0,
		class: elf.Class(out[elf.EI_CLASS]), machine: elf.Machine(binary.LittleEndian.Uint16([]byte(out[elfHeader-2:]))),
	}
	for line := range strings.Lines(status) {
		name, value, _ := strings.Cut(line, ":")
		p.status[name] = strings.Join(strings.Fields(value), " ")
	}
	return p
}

func (p process) expect(t *testing.T, field, want string) {
	t.Helper()
	if got := p.status[field]; got != want {
		t.Errorf("%s: %s, want %s", field, got, want)
	}
}

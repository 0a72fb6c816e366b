package seccomp

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// verdict runs a filter as the kernel would.
func verdict(t *testing.T, f Filter, arch, number uint32) uint32 {
	var a uint32
	for pc := 0; ; pc++ {
		in := f[pc]
		taken := a == in.K
		switch in.Code {
		case unix.BPF_RET | unix.BPF_K:
			return in.K
		case unix.BPF_LD | unix.BPF_W | unix.BPF_ABS:
			a = map[uint32]uint32{0: number, 4: arch}[in.K]
			continue
		case unix.BPF_JMP | unix.BPF_JGE | unix.BPF_K:
			taken = a >= in.K
		case unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K:
		default:
			t.Fatalf("instruction %d is %+v", pc, in)
		}
		if taken {
			pc += int(in.Jt)
		} else {
			pc += int(in.Jf)
		}
	}
}

// kernelNumbers reads an architecture's calls from the source of package unix.
func kernelNumbers(t *testing.T, goarch string) map[string]uint32 {
	dir, err := exec.Command("go", "list", "-f", "{{.Dir}}", "golang.org/x/sys/unix").Output()
	if err != nil {
		t.Fatal(err)
	}
	source, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(dir)), "zsysnum_linux_"+goarch+".go"))
	if err != nil {
		t.Fatal(err)
	}
	numbers := map[string]uint32{}
	for _, m := range regexp.MustCompile(`SYS_(\w+) += (\d+)`).FindAllStringSubmatch(string(source), -1) {
		n, _ := strconv.Atoi(m[2])
		numbers[strings.ToLower(m[1])] = uint32(n)
	}
	delete(numbers, "syscall_mask") // which is no call
	return numbers
}

func TestEveryCallOfEveryArchitecture(t *testing.T) {
	classes := map[string]class{}
	for _, c := range calls {
		classes[c.name] = c.class
	}
	for column, goarch := range []string{amd64: "amd64", i386: "386", arm64: "arm64", arm: "arm"} {
		numbers := kernelNumbers(t, goarch)
		for _, c := range calls {
			if n, ok := numbers[c.name]; ok != (c.numbers[column] != no) || ok && int(n) != int(c.numbers[column]) {
				t.Errorf("%s on %s is %d, not %d", c.name, goarch, n, c.numbers[column])
			}
		}
		for _, ifPrivileged := range []uint32{trap, allow} {
			f := build(column&^1, ifPrivileged)
			for name, n := range numbers {
				want := map[class]uint32{open: allow, privileged: ifPrivileged, forbidden: trap, absent: enosys}[classes[name]]
				if n >= numbers["epoll_pwait2"] {
					want = enosys
				}
				if got := verdict(t, f, auditArch[column], n); got != want {
					t.Errorf("%s on %s gets %#x, want %#x", name, goarch, got, want)
				}
			}
		}
	}
}

func TestNumbersOutsideTheTables(t *testing.T) {
	const x32Mount, armSetTLS = 1<<30 | 165, 0xf0005
	for _, c := range []struct {
		family             int
		arch, number, want uint32
	}{
		{amd64, unix.AUDIT_ARCH_X86_64, x32Mount, enosys},
		{amd64, unix.AUDIT_ARCH_ARM, 0, trap},
		{arm64, unix.AUDIT_ARCH_ARM, armSetTLS, allow},
		{arm64, unix.AUDIT_ARCH_AARCH64, armSetTLS, enosys},
	} {
		if got := verdict(t, build(c.family, trap), c.arch, c.number); got != c.want {
			t.Errorf("%+v: got %#x", c, got)
		}
	}
}

// TestInstalled asks the real kernel, in a child. Each call's arguments are such that it would do nothing.
func TestInstalled(t *testing.T) {
	const variable = "SECCOMP_TEST_CALL"
	if filter, number, isChild := strings.Cut(os.Getenv(variable), " "); isChild {
		runtime.LockOSThread()
		if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
			t.Fatal(err)
		}
		if err := map[string]func() Filter{"app": App, "system": System}[filter]().Install(); err != nil {
			t.Fatal(err)
		}
		n, _ := strconv.Atoi(number)
		result := make(chan unix.Errno)
		go func() { // on another thread than the one that installed it
			_, _, errno := unix.RawSyscall6(uintptr(n), 0, 0, 0, 0, 0, 0)
			result <- errno
		}()
		t.Logf("returned %q", unix.ErrnoName(<-result))
		return
	}
	for _, c := range []struct {
		filter string
		number int
		want   string
	}{
		{"app", unix.SYS_GETPID, `returned ""`},
		{"app", unix.SYS_CHROOT, "SIGSYS"},
		{"app", unix.SYS_SWAPOFF, "SIGSYS"},
		{"app", unix.SYS_CLONE3, `returned "ENOSYS"`},
		{"system", unix.SYS_CHROOT, `returned "E`},
		{"system", unix.SYS_SWAPOFF, "SIGSYS"},
	} {
		child := exec.Command(os.Args[0], "-test.v", "-test.run=^TestInstalled$")
		child.Env = append(os.Environ(), variable+"="+c.filter+" "+strconv.Itoa(c.number))
		if out, _ := child.CombinedOutput(); !strings.Contains(string(out), c.want) {
			t.Errorf("%+v:\n%s", c, out)
		}
	}
}

package kvm

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"
)

func TestADeviceThatOpensIsNotEnough(t *testing.T) {
	if err := tryMachine(os.DevNull); !errors.Is(err, unix.ENOTTY) {
		t.Errorf("got %v", err)
	}
}

func TestTheUserCanTurnItOff(t *testing.T) {
	t.Setenv("ZYGOBOOT_NO_KVM", "1")
	if err := Check(); err == nil || !strings.Contains(err.Error(), "ZYGOBOOT_NO_KVM") {
		t.Errorf("Check() = %v", err)
	}
}

func TestARemedyIsOfferedOnlyWhereItCouldWork(t *testing.T) {
	const intel, amd, hidden, arm = "flags\t: fpu vmx\n", "flags\t: svm\n", "flags\t: hypervisor svm_lock\n", "Features\t: fp\n"
	for _, c := range []struct {
		cpuinfo   string
		hasDriver bool
		err       error
		remedy    string
	}{
		{intel, true, unix.EACCES, "group kvm"},
		{arm, true, unix.EACCES, "group kvm"},
		{hidden, true, unix.EACCES, ""},
		{amd, false, unix.ENOENT, "load the module"},
		{amd, false, unix.ENODEV, "load the module"},
		{arm, true, unix.ENOENT, "--device /dev/kvm"},
		{intel, true, unix.EPERM, "--device /dev/kvm"},
		{arm, false, unix.ENOENT, ""},
		{hidden, false, unix.ENOENT, ""},
		{intel, true, unix.EBUSY, "VirtualBox"},
		{intel, true, unix.EINVAL, ""},
	} {
		root := fstest.MapFS{"proc/cpuinfo": {Data: []byte("processor\t: 0\n" + c.cpuinfo)}}
		err := explain(os.NewSyscallError("trial", c.err), c.hasDriver, readExtensions(root))
		if _, has := errors.AsType[*RemediableError](err); has != (c.remedy != "") || !strings.Contains(err.Error(), c.remedy) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

// armHost has a core for each part number, which is its speed as well.
func armHost(release string, parts ...int) fstest.MapFS {
	root := fstest.MapFS{"proc/sys/kernel/osrelease": {Data: []byte(release)}}
	var cpuinfo []byte
	for core, part := range parts {
		cpuinfo = fmt.Appendf(cpuinfo, "processor\t: %d\nBogoMIPS\t: 4%[1]d.00\nFeatures\t: fp\nCPU part\t: %#x\n\n", core, part)
		root[fmt.Sprintf("sys/devices/system/cpu/cpu%d/cpu_capacity", core)] = &fstest.MapFile{Data: fmt.Appendln(nil, part)}
	}
	root["proc/cpuinfo"] = &fstest.MapFile{Data: cpuinfo}
	return root
}

func TestChooseProcessor(t *testing.T) {
	const little, big, prime = 400, 900, 1024
	choose := func(root fstest.MapFS, allowed ...int) Processor {
		p, err := chooseProcessor(root, func(core int) bool { return allowed == nil || slices.Contains(allowed, core) })
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	mixed := armHost("6.1", little, little, big, big, prime)
	for name, c := range map[string]struct {
		got   Processor
		cores []int
		like  int
	}{
		"one kind":                     {choose(armHost("6.1", big, big, big)), nil, big},
		"the fastest pair":             {choose(mixed), []int{2, 3}, big},
		"within the user's own choice": {choose(mixed, 0, 1, 2), []int{0, 1}, little},
		"the fastest of lone cores":    {choose(mixed, 0, 4), []int{4}, prime},
	} {
		if !slices.Equal(c.got.Cores, c.cores) {
			t.Errorf("%s: got the cores %v, want %v", name, c.got.Cores, c.cores)
		}
		for _, part := range []int{little, big, prime} {
			if isSame := c.got.Identity == choose(armHost("6.1", part)).Identity; isSame != (part == c.like) {
				t.Errorf("%s: is it of the kind %d? Got %v", name, part, isSame)
			}
		}
	}
	if choose(armHost("6.1", big)).Identity == choose(armHost("6.12", big)).Identity {
		t.Error("the host's kernel does not count")
	}
}

func BenchmarkTrial(b *testing.B) {
	var err error
	for b.Loop() {
		err = tryMachine(device)
	}
	b.Log("the trial's error:", err)
}

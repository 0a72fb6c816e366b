package kvm

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// A Processor is the kind of core on which a guest runs.
type Processor struct {
	// Identity differs between any two hosts that could show a guest different features.
	Identity string

	// Cores are those to which QEMU must keep. On a host with one kind of core it is nil.
	Cores []int
}

// ChooseProcessor picks one of this host's kinds of core. A guest sees the registers of the core that it
// is on, and QEMU fails on ARM64 if they change under it. x86's two kinds look alike to a guest.
func ChooseProcessor() (Processor, error) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(os.Getpid(), &allowed); err != nil {
		return Processor{}, os.NewSyscallError("sched_getaffinity", err)
	}
	return chooseProcessor(os.DirFS("/"), allowed.IsSet)
}

func chooseProcessor(root fs.FS, isAllowed func(core int) bool) (Processor, error) {
	kinds, err := readKinds(root)
	if err != nil {
		return Processor{}, err
	}
	// KVM decides which features a guest is shown, so its version counts too.
	release, err := fs.ReadFile(root, "proc/sys/kernel/osrelease")
	if err != nil {
		return Processor{}, err
	}
	if len(kinds) == 1 {
		return Processor{Identity: string(release) + kinds[0].Identity}, nil
	}
	for i, k := range kinds {
		kinds[i].Cores = slices.DeleteFunc(k.Cores, func(core int) bool { return !isAllowed(core) })
	}
	// A guest has two processors, so a pair of cores is better than a faster one that is alone.
	best := slices.MaxFunc(kinds, func(a, b Processor) int {
		return cmp.Or(cmp.Compare(min(len(a.Cores), 2), min(len(b.Cores), 2)), cmp.Compare(a.speed(root), b.speed(root)))
	})
	return Processor{string(release) + best.Identity, best.Cores}, nil
}

// speed is the kernel's estimate for the cores, or 0 if it has none.
func (p Processor) speed(root fs.FS) (speed int) {
	for _, core := range p.Cores {
		text, _ := fs.ReadFile(root, fmt.Sprintf("sys/devices/system/cpu/cpu%d/cpu_capacity", core))
		capacity, _ := strconv.Atoi(strings.TrimSpace(string(text)))
		speed = max(speed, capacity)
	}
	return speed
}

// identifying are the fields of /proc/cpuinfo that tell one kind of core from another.
var identifying = []string{
	"vendor_id", "cpu family", "model", "model name", "stepping", "flags", // on x86
	"Features", "CPU implementer", "CPU variant", "CPU part", "CPU revision", // on ARM64
}

// readKinds returns at least one kind of core.
func readKinds(root fs.FS) ([]Processor, error) {
	cpuinfo, err := root.Open("proc/cpuinfo")
	if err != nil {
		return nil, err
	}
	defer cpuinfo.Close()
	var kinds []Processor
	cores, err := parseCores(cpuinfo)
	for _, core := range cores {
		if i := slices.IndexFunc(kinds, func(k Processor) bool { return k.Identity == core.Identity }); i >= 0 {
			kinds[i].Cores = append(kinds[i].Cores, core.Cores...)
		} else {
			kinds = append(kinds, core)
		}
	}
	if err == nil && len(kinds) == 0 {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return nil, fmt.Errorf("/proc/cpuinfo: %w", err)
	}
	return kinds, nil
}

// parseCores describes each core. On x86 it stops after the first, since Linux there is slow to describe them.
func parseCores(cpuinfo io.Reader) (cores []Processor, err error) {
	lines := bufio.NewScanner(cpuinfo)
	for lines.Scan() {
		name, value, _ := strings.Cut(lines.Text(), ":")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if number, err := strconv.Atoi(value); name == "processor" && err == nil {
			cores = append(cores, Processor{Cores: []int{number}})
		}
		if len(cores) > 0 && slices.Contains(identifying, name) {
			cores[len(cores)-1].Identity += name + ": " + value + "\n"
		}
		if name == "flags" {
			break
		}
	}
	return cores, lines.Err()
}

// A presence says whether the processor has the instructions that KVM uses.
type presence int

const (
	unknown presence = iota // ARM64 does not say
	absent
	present
)

func readExtensions(root fs.FS) presence {
	kinds, err := readKinds(root)
	if err != nil {
		return unknown
	}
	_, flags, isX86 := strings.Cut(kinds[0].Identity, "flags:")
	switch words := strings.Fields(flags); {
	case !isX86:
		return unknown
	case slices.Contains(words, "vmx"), slices.Contains(words, "svm"):
		return present
	}
	return absent
}

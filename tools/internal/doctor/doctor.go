// Package doctor checks a host for what building and booting takes.
//
//	for _, f := range doctor.Examine(ctx, targets) { … }
package doctor

import (
	"context"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/initramfs"
	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/internal/bundle"
	"github.com/zygoboot/zygoboot/internal/cache"
	"github.com/zygoboot/zygoboot/internal/distro"
	"github.com/zygoboot/zygoboot/internal/forkoverlay"
	"github.com/zygoboot/zygoboot/internal/kvm"
	"github.com/zygoboot/zygoboot/tools/internal/qemuhost"
)

// A State is how much a finding matters.
type State string

// The states.
const (
	OK      State = "ok"
	Note    State = "note" // the targets work without it
	Missing State = "missing"
)

// A Finding is the result of one check.
type Finding struct {
	State           State
	Subject, Detail string
	packages        []string // Debian's, that would mend it
}

// Findings are in the order in which a build and a boot would meet them.
type Findings []Finding

// Sound reports whether nothing that is needed is missing.
func (fs Findings) Sound() bool {
	return !slices.ContainsFunc(fs, func(f Finding) bool { return f.State == Missing })
}

// Packages returns the Debian packages that provide what is needed and missing.
func (fs Findings) Packages() (packages []string) {
	for _, f := range fs {
		if f.State == Missing {
			packages = append(packages, f.packages...)
		}
	}
	slices.Sort(packages)
	return slices.Compact(packages)
}

// Examine checks the host for the targets' needs, and notes what else it lacks.
func Examine(ctx context.Context, targets []*images.Target) Findings {
	return slices.Concat(Findings{checkGo(ctx), checkCache(), checkPackages(ctx)}, checkTargets(ctx, targets), checkOptional(ctx))
}

// MissingPackages returns the packages of Examine's findings. Every `make image` calls it,
// so it leaves out the other checks: apt can take a second to list its sources.
func MissingPackages(ctx context.Context, targets []*images.Target) []string {
	return checkTargets(ctx, targets).Packages()
}

// checkTargets makes all the checks that a Debian package can mend.
func checkTargets(ctx context.Context, targets []*images.Target) (findings Findings) {
	for _, t := range targets {
		if missing := t.MissingPackages(); len(missing) > 0 {
			findings = append(findings, Finding{Missing, t.Name, "it needs " + strings.Join(missing, ", "), missing})
		}
	}
	for _, t := range targets {
		if m := t.Machine; m != nil && m.Firmware != "" && unix.Access(m.Firmware, unix.R_OK) != nil {
			detail := fmt.Sprintf("its machine's firmware is %s; %s", m.Firmware, qemuhost.FirmwareAdvice(m))
			findings = append(findings, Finding{Missing, t.Name, detail, strings.Fields(m.FirmwarePackage)})
		}
	}
	for _, arch := range initramfs.Arches() {
		f := checkQEMU(ctx, arch)
		needed := slices.ContainsFunc(targets, func(t *images.Target) bool { return t.Arch == arch && t.Machine != nil })
		if f.State == Missing && !needed {
			f.State = Note
		}
		findings = append(findings, f)
	}
	return findings
}

func checkOptional(ctx context.Context) Findings {
	return Findings{
		checkKVM(ctx),
		checkProgram("checkpolicy", "checkpolicy", "`--selinux` compiles the policy with it"),
		checkProgram("m4", "m4", "`--selinux` expands the policy's macros with it"),
		checkProgram("secilc", "secilc", "it compiles the policy of an Android tree that has no precompiled one"),
		checkProgram("adb", "adb", "it connects to `run --adb`"),
		checkProgram("fastboot", "fastboot", "`flash --fastboot` runs it"),
	}
}

func checkGo(ctx context.Context) Finding {
	const needed = "go1.26"
	tc, err := forkoverlay.FindToolchain(ctx, os.TempDir())
	release := tc.Release()
	carried, _ := bundle.Installed().Index() // a build reports one that is damaged
	switch {
	case len(carried.Programs) > 0 && (err != nil || version.Compare(release, "go1.21") < 0):
		return Finding{State: Note, Subject: "go", Detail: "the stock programs came with zygoboot; for Go code of your own, install Go from go.dev/dl"}
	case err != nil:
		return Finding{State: Missing, Subject: "go", Detail: fmt.Sprintf("%v; install Go from go.dev/dl", err)}
	case version.Compare(release, "go1.21") < 0:
		return Finding{State: Missing, Subject: "go", Detail: fmt.Sprintf("%s is too old; install %s or later from go.dev/dl", tc.GOVERSION, needed)}
	case !tc.Qualified():
		detail := fmt.Sprintf("the zygote's fork has not been tested with %s, so a build downloads a release that it has been tested with",
			tc.GOVERSION)
		return Finding{State: Note, Subject: "go", Detail: detail}
	}
	return Finding{State: OK, Subject: "go", Detail: tc.GOVERSION}
}

// checkPackages says where the kernel and the shell come from.
func checkPackages(ctx context.Context) Finding {
	found := func(state State, detail string) Finding {
		return Finding{State: state, Subject: "packages", Detail: detail}
	}
	_, noApt := exec.LookPath("apt-get")
	mirror := os.Getenv(apt.MirrorVariable)
	switch {
	case mirror == "" && apt.Carries(initramfs.HostArch().ABI64().GOARCH, "toybox"):
		return found(OK, "those of both QEMU targets came with zygoboot")
	case noApt != nil:
		return found(Note, `apt-get is not on PATH; use a release of zygoboot, which carries them, or name a kernel in HCL: kernel { deb = "…" }`)
	case mirror != "":
		return found(OK, "from the mirror in "+apt.MirrorVariable)
	case !apt.HostIsDebian(ctx):
		return found(Note, "this host's apt sources do not seem to be Debian's; "+apt.MirrorAdvice)
	}
	return found(OK, "from this host's apt sources, unless "+apt.MirrorVariable+" names a mirror")
}

func checkCache() Finding {
	c, err := cache.Open("")
	if err == nil {
		err = os.MkdirAll(c.Dir(), 0o755)
	}
	var disk unix.Statfs_t
	if err == nil {
		err = unix.Statfs(c.Dir(), &disk)
	}
	const needed = 1 << 30
	switch {
	case err != nil:
		return Finding{State: Missing, Subject: "cache", Detail: fmt.Sprintf("%v; ZYGOBOOT_CACHE can name another folder", err)}
	case unix.Access(c.Dir(), unix.W_OK) != nil:
		return Finding{State: Missing, Subject: "cache", Detail: c.Dir() + " is not writable; ZYGOBOOT_CACHE can name another folder"}
	case disk.Bavail*uint64(disk.Bsize) < needed:
		return Finding{State: Note, Subject: "cache", Detail: c.Dir() + " has under 1 GiB free, which a first build needs"}
	}
	return Finding{State: OK, Subject: "cache", Detail: c.Dir()}
}

func checkQEMU(ctx context.Context, arch initramfs.Arch) Finding {
	release, err := qemuhost.Version(ctx, arch)
	if err != nil {
		return Finding{Missing, qemuhost.Binary(arch), err.Error(), []string{qemuhost.DebianPackage(arch)}}
	}
	return Finding{State: OK, Subject: qemuhost.Binary(arch), Detail: release}
}

func checkKVM(ctx context.Context) Finding {
	build, _ := qemuhost.Identify(ctx, initramfs.HostArch()) // a QEMU that is missing has a finding of its own
	var processor kvm.Processor
	err := build.CheckKVM()
	if err == nil {
		processor, err = kvm.ChooseProcessor()
	}
	if err != nil {
		return Finding{State: Note, Subject: "kvm", Detail: "guests are emulated, which is slower: " + err.Error()}
	}
	detail := fmt.Sprintf("it ran a trial machine, and will run %s guests", initramfs.HostArch())
	if processor.Cores != nil {
		detail += fmt.Sprintf(" on the cores %v, which are of one kind", processor.Cores)
	}
	return Finding{State: OK, Subject: "kvm", Detail: detail}
}

func checkProgram(name, pkg, use string) Finding {
	path, err := exec.LookPath(name)
	if err != nil {
		return Finding{State: Note, Subject: name, Detail: fmt.Sprintf("not on PATH, and %s; %s", use, distro.Install("it", pkg))}
	}
	return Finding{State: OK, Subject: name, Detail: path}
}

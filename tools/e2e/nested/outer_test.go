//go:build long

package nested

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/internal/apt"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
	"github.com/zygoboot/zygoboot/tools/qemu"
)

// patience is how long a step may take, with each of KVM's exits emulated on a host that is busy.
const patience = 30 * time.Minute

// A host is a computer with KVM, as QEMU emulates it.
type host struct {
	target, goarch string
	machine, cpu   string
	modules        string   // in HCL
	packages       []string // of QEMU; the libraries come with them
}

var (
	x86 = host{
		boottest.X86, "amd64", "q35", "EPYC,+svm,+npt", `"kvm_amd", `,
		[]string{"qemu-system-x86", "seabios"},
	}
	arm64 = host{
		boottest.ARM64, "arm64", "virt,virtualization=on,gic-version=3", "cortex-a72", "",
		[]string{"qemu-system-arm"},
	}
)

func run(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	if r := boottest.Run(t, cmd); r.Status != 0 {
		t.Fatalf("%s: %v", cmd, r)
	}
}

// makeDisk returns a disk with what a user of a release has: Debian's QEMU, and zygoboot with its bundle. It has no Go and no apt.
func (h host) makeDisk(t *testing.T) string {
	root, disk := t.TempDir(), filepath.Join(t.TempDir(), "root.img")
	sh := func(script string, args ...string) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), "sh", append([]string{"-ec", script, "sh"}, args...)...)
		cmd.Dir, cmd.Env = root, append(os.Environ(), "PATH="+os.Getenv("PATH")+":/usr/sbin")
		run(t, cmd)
	}
	sh(`mkdir -p usr/bin usr/lib usr/lib64 dev proc sys tmp work; ln -s usr/bin usr/lib usr/lib64 .`)
	packages, err := apt.Install(t.Context(), t.TempDir(), h.goarch, append(h.packages, "qemu-system-common", "qemu-system-data", "zlib1g", "coreutils")...)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range packages {
		sh(`tar -C "$1" -c . | tar -x --keep-directory-symlink; rm -r "$1"`, p.Root)
	}

	bundle := exec.CommandContext(t.Context(), "go", "run", "./tools/internal/mkbundle", filepath.Join(root, "usr/share/zygoboot"))
	bundle.Dir = boottest.Root(t)
	run(t, bundle)
	// This host's own command unpacks the kernel, which would take minutes under emulation.
	sh(`cp "$1" usr/bin/zygoboot; ZYGOBOOT_MIRROR= ZYGOBOOT_CACHE=$PWD/cache usr/bin/zygoboot build "$2" --out "$3"`,
		boottest.Binary(t), h.target, t.TempDir())
	command := boottest.Program{Package: "./tools/zygoboot", GOARCH: h.goarch}.Compile(t)
	probe := boottest.Program{Package: "./tools/e2e/exec/testdata/probe", GOARCH: h.goarch}.Compile(t)
	sh(`cp "$1" usr/bin/zygoboot; cp "$2" work/probe`, command.Source, probe.Source)
	sh(`mke2fs -q -t ext4 -d . "$1" 8G; rm -r ./*`, disk)
	return disk
}

// An outer is a running host.
type outer struct{ *boottest.Guest }

const (
	mountPoint = "/mnt/root"
	tracing    = "/sys/kernel/tracing"
)

func (h host) boot(t *testing.T) outer {
	config := boottest.WriteFile(t, "outer.hcl", fmt.Sprintf(`
target "outer" {
  extends    = %q
  modules    = [%s"virtio_pci", "virtio_blk", "ext4"]
  properties = { "ro.zygote" = "zygote64" }
  machine {
    type = %q
    cpu  = %q
  }
}`, h.target, h.modules, h.machine, h.cpu))
	disk := []string{"-drive", "if=virtio,format=raw,cache=unsafe,file=" + h.makeDisk(t)}
	t.Setenv("ZYGOBOOT_NO_KVM", "1") // the outer processor is emulated even where this host has KVM
	o := outer{boottest.Boot(t, boottest.Options{Target: "outer", Config: config, Memory: 4096, Args: disk})}
	o.Eventually(t, "test -e /dev/kvm && test -e /dev/block/vda")
	o.Sh(t, `set -e; mkdir -p `+mountPoint+`; mount -t ext4 /dev/block/vda `+mountPoint+`
		for folder in dev proc sys; do mount -o bind /$folder `+mountPoint+`/$folder; done
		test -e `+tracing+`/events || mount -t tracefs none `+tracing+`
		echo 1 >`+tracing+`/events/kvm/kvm_entry/enable`)
	return o
}

// zygoboot runs the command in the outer machine. It also returns how often the kernel there entered a guest meanwhile.
func (o outer) zygoboot(t *testing.T, args ...string) (r boottest.Result, entries int) {
	t.Helper()
	o.Sh(t, ": >"+tracing+"/trace")
	ctx, cancel := vm.WithLimit(t.Context(), patience+time.Minute)
	defer cancel()
	inRoot := []string{
		vm.Shell, "-c", `export HOME=/work TMPDIR=/tmp ZYGOBOOT_CACHE=/cache PATH=$PATH:/usr/bin; exec chroot "$@"`, "sh",
		mountPoint, "/usr/bin/env", "-C", "/work", "/usr/bin/zygoboot",
	}
	var stdout, stderr strings.Builder
	status, err := o.Machine.Exec(ctx, qemu.Stdio{Stdout: &stdout, Stderr: &stderr}, append(inRoot, args...)...)
	r = boottest.Result{Stdout: stdout.String(), Stderr: stderr.String(), Status: status}
	if err != nil {
		t.Fatalf("%q: %v\n%v", args, o.Explain(err), r)
	}
	for count := range strings.FieldsSeq(o.Sh(t, `sed -nE 's/^(entries|overrun): //p' `+tracing+`/per_cpu/*/stats`)) {
		n, err := strconv.Atoi(count)
		if err != nil {
			t.Fatal(err)
		}
		entries += n
	}
	t.Logf("%q entered a guest %d times", args, entries)
	return r, entries
}

package flash

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/rc/printable"
)

// A host is a machine as its /sys and /proc show it. Tests make one up.
type host struct{ root string }

func (h host) path(elements ...string) string {
	return filepath.Join(append([]string{h.root}, elements...)...)
}

// A blockDevice is the sysfs folder of a disk, a partition, or something built on them.
type blockDevice string

// attribute is "" if the device has no such file.
func (b blockDevice) attribute(name string) string {
	text, _ := os.ReadFile(filepath.Join(string(b), name))
	return strings.TrimSpace(string(text))
}

func (b blockDevice) node() string { return "/dev/" + filepath.Base(string(b)) }

// inspectDisk completes d, the block device with that major:minor, or refuses it.
func (h host) inspectDisk(d Destination, number string, imageSize int64) (Destination, error) {
	dir, err := filepath.EvalSymlinks(h.path("sys/dev/block", number))
	if err != nil {
		return d, fmt.Errorf("cannot tell whether %s is safe to write, for sysfs does not know it: %w", d.Path, err)
	}
	disk := blockDevice(dir)
	if disk.attribute("partition") != "" {
		return d, fmt.Errorf("%s is a partition, but the image is a whole disk; did you mean %s?", d.Path, blockDevice(filepath.Dir(dir)).node())
	}
	sectors, err := strconv.ParseInt(disk.attribute("size"), 10, 64)
	if err != nil {
		return d, fmt.Errorf("cannot tell the size of %s: %w", d.Path, err)
	}
	d.IsDevice, d.Model, d.Size = true, disk.model(), sectors*512 // sysfs counts in these whatever the disk's own
	if err := h.checkUnused(d, disk); err != nil {
		return d, err
	}
	switch sector := disk.attribute("queue/logical_block_size"); {
	case d.Size == 0:
		return d, fmt.Errorf("%s (%s) is empty; is a card in the reader?", d.Path, d.Model)
	case d.Size < imageSize:
		return d, fmt.Errorf("%v is too small: it has %d bytes, and the image needs %d", d, d.Size, imageSize)
	case disk.attribute("ro") == "1":
		return d, fmt.Errorf("%v is read-only; is its lock switch on?", d)
	case sector != "" && sector != strconv.Itoa(gpt.SectorSize):
		return d, fmt.Errorf("%v has sectors of %s bytes, but the image's partition table counts in sectors of %d", d, sector, gpt.SectorSize)
	}
	return d, nil
}

func (b blockDevice) model() string {
	model := cmp.Or(b.attribute("device/model"), b.attribute("device/name"), b.attribute("dm/name"), b.attribute("loop/backing_file"), "unknown model")
	if vendor := b.attribute("device/vendor"); vendor != "" && !strings.HasPrefix(vendor, "0x") {
		model = vendor + " " + model
	}
	return printable.String(model) // the device chooses this text, and it goes to a terminal
}

// stack returns the device, its partitions, and all that is built on them: LVM, LUKS, RAID.
func (b blockDevice) stack() (all, holders []blockDevice) {
	all = []blockDevice{b}
	for i := 0; i < len(all); i++ {
		dir := string(all[i])
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			if child := blockDevice(filepath.Join(dir, entry.Name())); entry.IsDir() && child.attribute("partition") != "" {
				all = append(all, child)
			}
		}
		entries, _ = os.ReadDir(filepath.Join(dir, "holders"))
		for _, entry := range entries {
			if holder, err := filepath.EvalSymlinks(filepath.Join(dir, "holders", entry.Name())); err == nil && !slices.Contains(all, blockDevice(holder)) {
				all, holders = append(all, blockDevice(holder)), append(holders, blockDevice(holder))
			}
		}
	}
	return all, holders
}

var systemMounts = []string{"/", "/boot", "/boot/efi", "/boot/firmware", "/efi", "/usr", "/var", "/home", swap}

func (h host) checkUnused(d Destination, disk blockDevice) error {
	mounts, err := h.mounts()
	if err != nil {
		return fmt.Errorf("cannot tell whether %s is mounted: %w", d.Path, err)
	}
	stack, holders := disk.stack()
	var mounted []string
	for _, m := range mounts {
		// btrfs and swap give no number of the device's, only a name.
		if !slices.ContainsFunc(stack, func(b blockDevice) bool {
			return m.number == b.attribute("dev") || m.source == b.node() || m.source == "/dev/mapper/"+b.attribute("dm/name")
		}) {
			continue
		}
		if slices.Contains(systemMounts, m.point) {
			return fmt.Errorf("%v is the running system's disk: it holds %s", d, m.point)
		}
		mounted = append(mounted, strconv.Quote(m.point))
	}
	switch {
	case len(mounted) > 0:
		return fmt.Errorf("%v is mounted on %s; unmount it first", d, strings.Join(mounted, " and "))
	case len(holders) > 0:
		return fmt.Errorf("%v is in use by %s (LVM, LUKS or RAID); stop that first", d, holders[0].node())
	}
	return nil
}

// checkNoLoop refuses a file that the kernel is using as a disk.
func (h host) checkNoLoop(d Destination) error {
	entries, _ := os.ReadDir(h.path("sys/block")) // without sysfs a file is just a file
	for _, entry := range entries {
		if loop := blockDevice(h.path("sys/block", entry.Name())); loop.attribute("loop/backing_file") == d.resolved {
			return fmt.Errorf("%s is in use as %s, and may be mounted; detach it first with `losetup -d`", d.Path, loop.node())
		}
	}
	return nil
}

type mount struct{ number, source, point string }

// swap stands for the mount point of a swap device.
const swap = "swap"

func (h host) mounts() (mounts []mount, err error) {
	table, err := os.ReadFile(h.path("proc/self/mountinfo"))
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(table)) {
		before, after, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " - ")
		fields, more := strings.Split(before, " "), strings.Split(after, " ")
		if len(fields) < 5 || len(more) < 2 {
			return nil, fmt.Errorf("mountinfo has the line %q", line)
		}
		mounts = append(mounts, mount{number: fields[2], source: h.canonical(unescape(more[1])), point: unescape(fields[4])})
	}
	table, err = os.ReadFile(h.path("proc/swaps"))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	for line := range strings.Lines(string(table)) {
		source, _, _ := strings.Cut(line, " ")
		mounts = append(mounts, mount{number: "none", source: h.canonical(unescape(source)), point: swap})
	}
	return mounts, nil
}

// canonical turns a name such as /dev/disk/by-label/x into the kernel's.
func (h host) canonical(source string) string {
	if strings.HasPrefix(source, "/dev/") {
		if node, err := filepath.EvalSymlinks(h.path(source)); err == nil && filepath.Dir(node) == h.path("dev") {
			return "/dev/" + filepath.Base(node)
		}
	}
	return source
}

var unescape = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace

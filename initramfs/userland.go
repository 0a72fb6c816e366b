package initramfs

import (
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/control/cmdname"
)

// A Userland is a shell and its core commands.
type Userland string

const (
	// ToyboxUserland is Android's own: mksh and toybox, from Debian.
	ToyboxUserland Userland = "toybox"
	// GoUserland is u-root's. It is compiled from Go source, and needs no Debian package.
	GoUserland Userland = "go"
)

// Userlands lists every userland.
func Userlands() []Userland { return []Userland{ToyboxUserland, GoUserland} }

// debianPrograms make up [ToyboxUserland].
var debianPrograms = []struct {
	pkg      string // and the program's name in Debian
	name     string // in the guest
	commands []string
}{
	{"mksh", "mksh", []string{"sh"}},
	// These are the commands of Debian 12's toybox that Android links too. The rest run as `toybox NAME`.
	{"toybox", "toybox", strings.Fields(`
		[ acpi base64 basename blkdiscard blkid blockdev bunzip2 bzcat cal cat chattr chmod chroot chrt cksum clear cmp comm cp
		cpio cut date devmem df dirname dmesg dos2unix du echo env expand fallocate false file find flock fmt free
		freeramdisk fsfreeze fsync getconf gpiodetect gpiofind gpioget gpioinfo gpioset groups gunzip head hostname hwclock
		i2cdetect i2cdump i2cget i2cset iconv ifconfig inotifyd insmod install ionice iorenice iotop ln logname losetup ls lsattr
		lsmod lspci lsusb makedevs md5sum microcom mkdir mkfifo mknod mkswap mktemp modinfo mountpoint mv nc netcat netstat
		nice nl nohup nproc nsenter od partprobe paste patch pgrep ping ping6 pivot_root pkill pmap printenv prlimit pwd
		pwdx readelf readlink realpath renice rev rfkill rm rmdir rmmod rtcwake sed seq setfattr setsid sha1sum sha224sum
		sha256sum sha384sum sha512sum sleep sort split strings swapoff swapon sync sysctl tac tail tar taskset tee test time
		top touch true truncate tty tunctl uclampset umount uname uniq unix2dos unlink unshare uptime usleep uudecode
		uuencode uuidgen vconfig vmstat watch wc which xargs xxd yes zcat`)},
	// Debian builds toybox without its unfinished commands, which Android has. And toybox's
	// mount silently ignores `-t none -o remount,ro none DIR`, which scripts for [GoUserland] say.
	// Its printf writes a byte at a time, which a file of /sys or /proc takes for as many values.
	{"busybox", "busybox", strings.Fields(`awk bc dd diff expr getopt gzip hexdump less more mount printf stty tr traceroute unzip vi`)},
	// toybox's grep misreads ^., \|, -F with $ and more, and busybox's lacks --include and --line-buffered.
	{"grep", "gnugrep", nil},
}

// grepModes are the commands of [ToyboxUserland] that run gnugrep, with their options.
var grepModes = map[string]string{"grep": "", "egrep": "-E ", "fgrep": "-F "}

// grepScript passes each line on at once, as Android's grep does, so that a pipeline keeps up with logcat.
const grepScript = "#!/system/bin/sh\nexec /system/bin/gnugrep --line-buffered %s\"$@\"\n"

// uRootCore is what [GoUserland] takes from u-root, beside its shell.
var uRootCore = strings.Fields(`
	base64 basename cat chmod cmp cp date dd df dirname dmesg du echo false find free grep head hexdump hostname insmod ln ls
	lsmod md5sum mkdir mkfifo mknod mktemp mount mv printenv pwd readlink realpath rm rmmod seq shasum sleep sort stty sync tail
	tee touch tr true truncate tty umount uname uniq uptime wc which xargs yes`)

// busyboxCommands returns those of u-root's commands that the system has, apart from gosh.
func (s System) busyboxCommands() []string {
	if s.Userland == ToyboxUserland {
		return s.Commands
	}
	return slices.Concat(uRootCore, s.Commands)
}

// wrappedCommands returns those of the system's commands that reach u-root through [wrapper].
func (s System) wrappedCommands() (names []string) {
	if s.Userland != ToyboxUserland {
		return cmdname.Wrapped[:]
	}
	for _, command := range s.Commands {
		if name := path.Base(command); slices.Contains(cmdname.Wrapped[:], name) {
			names = append(names, name)
		}
	}
	return names
}

package pid1

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/firststage"
	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
	"github.com/zygoboot/zygoboot/rc"
)

func hostname(args []string) error   { return unix.Sethostname([]byte(args[0])) }
func domainname(args []string) error { return unix.Setdomainname([]byte(args[0])) }
func ifup(args []string) error       { return firststage.BringUp(args[0]) }

func insmod(args []string) error {
	flags := 0
	if args[0] == "-f" {
		flags, args = unix.MODULE_INIT_IGNORE_VERMAGIC|unix.MODULE_INIT_IGNORE_MODVERSIONS, args[1:]
	}
	if len(args) == 0 {
		return errors.New("no module after -f")
	}
	return modprobe.Insert(args[0], strings.Join(args[1:], " "), flags)
}

func sysclktz(args []string) error {
	west, err := strconv.ParseInt(args[0], 10, 32)
	if err != nil {
		return fmt.Errorf("%q is not a number of minutes", args[0])
	}
	zone := struct{ minutesWest, dst int32 }{minutesWest: int32(west)}
	if _, _, errno := unix.Syscall(unix.SYS_SETTIMEOFDAY, 0, uintptr(unsafe.Pointer(&zone)), 0); errno != 0 {
		return errno
	}
	return nil
}

func loglevel(d *daemon, c rc.Statement) *task {
	level, err := strconv.ParseUint(c.Args[0], 10, 8)
	if err != nil || level > 8 {
		return finished(fmt.Errorf("%q is not a level from 0 to 8", c.Args[0]))
	}
	d.log.level.Store(int32(level))
	return finished(nil)
}

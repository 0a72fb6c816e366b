package toolbox

import (
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
)

func pidof(c *applet.Call) error {
	single := c.Flags.Bool("single", "s", "print one id at most")
	omit := c.Flags.Strings("omit", "o", "leave out these `PID`s; %PPID is the caller")
	names, err := c.Parse(1, applet.Unlimited)
	if err != nil {
		return err
	}
	omitted := splitLists(*omit)
	pids, err := pidsNamed(names...)
	if err != nil {
		return err
	}
	var found []string
	for _, pid := range pids {
		if text := strconv.Itoa(pid); !slices.Contains(omitted, text) && (pid != os.Getppid() || !slices.Contains(omitted, "%PPID")) {
			found = append(found, text)
		}
	}
	if len(found) == 0 {
		return applet.Status(1)
	}
	if *single {
		found = found[:1]
	}
	c.Printf("%s\n", strings.Join(found, " "))
	return nil
}

// pidsNamed goes by argv[0], because the kernel's name for a process stops at
// 15 bytes, where packages' names have only begun to differ. A zombie has no name.
func pidsNamed(names ...string) ([]int, error) {
	pids, err := procfs.Proc.PIDs()
	self := os.Getpid()
	return slices.DeleteFunc(pids, func(pid int) bool {
		argv, _ := procfs.Proc.Argv(pid) // none if it has just ended
		return pid == self || len(argv) == 0 || !slices.Contains(names, argv[0]) && !slices.Contains(names, path.Base(argv[0]))
	}), err
}

// splitLists returns the items of options that may be repeated and may each list several.
func splitLists(lists []string) []string {
	return strings.FieldsFunc(strings.Join(lists, ","), func(r rune) bool { return r == ',' || r == ' ' })
}

package pid1

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/launch"
	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
	"github.com/zygoboot/zygoboot/rc"
)

// environFile holds the environment that services get, as /proc/PID/environ
// would, for programs that were started before the scripts had their say.
const environFile = "/dev/environ"

// defaultEnvironment is what Android's build puts in init.environ.rc.
func defaultEnvironment() []string {
	return []string{
		"PATH=/product/bin:/system/bin:/system/xbin:/odm/bin:/vendor/bin",
		"ANDROID_ROOT=/system",
		"ANDROID_ASSETS=/system/app",
		"ANDROID_DATA=/data",
		"ANDROID_STORAGE=/storage",
		"EXTERNAL_STORAGE=/sdcard",
		"ENV=/system/etc/mkshrc", // Android's mksh has this path built in, and Debian's does not
	}
}

func export(d *daemon, c rc.Statement) *task {
	if c.Args[0] == "LD_PRELOAD" && sysprop.IsTrue(d.props.Get(standin.StandIns)) {
		d.log.warnf("%s: LD_PRELOAD is not exported: its libraries are another system's, and each of our commands would complain", c.Pos)
		return finished(nil)
	}
	if err := d.setEnv(c.Args[0], c.Args[1]); err != nil {
		return finished(err)
	}
	return d.publishEnvironment()
}

// setEnv refuses what would make every later exec fail.
func (d *daemon) setEnv(name, value string) error {
	const longest = 128<<10 - 1 // the kernel's MAX_ARG_STRLEN
	variable := name + "=" + value
	if name == "" || strings.Contains(name, "=") || strings.Contains(variable, "\x00") || len(variable) > longest {
		return fmt.Errorf("%.40q cannot be in an environment", variable)
	}
	d.env = launch.SetEnv(slices.Clone(d.env), variable)
	return nil
}

// loadExports reads lines of "export NAME VALUE".
func loadExports(d *daemon, c rc.Statement) *task {
	var text []byte
	read := d.background(func() (err error) {
		text, err = readFile(c.Args[0])
		return err
	})
	return d.within(fileTimeout, read).andThen(func(err error) *task {
		if err != nil {
			return finished(err)
		}
		for i, line := range strings.Split(string(text), "\n") {
			switch words := strings.Fields(line); {
			case len(words) == 0 || words[0][0] == '#':
			case len(words) != 3 || words[0] != "export":
				err = fmt.Errorf(`%s:%d is not "export NAME VALUE"`, c.Args[0], i+1)
			case err == nil:
				err = d.setEnv(words[1], words[2])
			}
		}
		return all([]*task{finished(err), d.publishEnvironment()})
	})
}

func (d *daemon) publishEnvironment() *task {
	text := []byte(strings.Join(d.env, "\x00") + "\x00")
	return d.within(fileTimeout, d.background(func() error {
		const next = environFile + ".new"
		if err := os.WriteFile(next, text, 0o644); err != nil {
			return err
		}
		return os.Rename(next, environFile)
	}))
}

// setrlimit sets a limit for every service that starts from now on. It raises
// init's own too, but never lowers it: PID 1 must not run out of anything.
func setrlimit(d *daemon, c rc.Statement) *task {
	limit, err := argument.ParseRlimit(c.Args)
	if err != nil {
		return finished(err)
	}
	var own unix.Rlimit
	if err := unix.Getrlimit(limit.Resource, &own); err != nil {
		return finished(err)
	}
	if err := unix.Setrlimit(limit.Resource, &unix.Rlimit{Cur: max(own.Cur, limit.Soft), Max: max(own.Max, limit.Hard)}); err != nil {
		return finished(err)
	}
	others := slices.DeleteFunc(slices.Clone(d.rlimits), func(l argument.Rlimit) bool { return l.Resource == limit.Resource })
	d.rlimits = slices.Concat(others, []argument.Rlimit{limit})
	return finished(nil)
}

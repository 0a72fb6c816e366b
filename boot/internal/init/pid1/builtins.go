package pid1

import (
	"time"

	"github.com/zygoboot/zygoboot/rc"
)

// A builtin starts a command, whose arguments have been counted and expanded.
type builtin func(d *daemon, c rc.Statement) *task

// How long the queue waits for a command that is stuck in the kernel.
const (
	fileTimeout   = 10 * time.Second
	deviceTimeout = time.Minute
)

// blocking makes a builtin of a function that needs none of init's state and may never return.
func blocking(timeout time.Duration, f func(args []string) error) builtin {
	return func(d *daemon, c rc.Statement) *task {
		t := d.within(timeout, d.background(func() error { return f(c.Args) }))
		if timeout > fileTimeout {
			traceWait(c, t)
		}
		return t
	}
}

// builtins returns a function for each command of package rc that has an effect.
func builtins() map[string]builtin {
	return map[string]builtin{
		"bootchart":             bootchartCommand,
		"bootchart_init":        bootchartCommand,
		"chmod":                 blocking(fileTimeout, chmod),
		"chown":                 blocking(fileTimeout, chown),
		"class_reset":           onClass((*daemon).reset),
		"class_reset_post_data": onClass((*daemon).resetIfPostData),
		"class_restart":         classRestart,
		"class_start":           classStart,
		"class_start_post_data": onClass((*daemon).startIfPostData),
		"class_stop":            onClass((*daemon).stop),
		"copy":                  blocking(fileTimeout, labelling(1, copyFile)),
		"copy_per_line":         blocking(fileTimeout, labelling(1, copyPerLine)),
		"domainname":            blocking(fileTimeout, domainname),
		"enable":                onService((*daemon).enable),
		"exec":                  exec,
		"exec_background":       execBackground,
		"exec_start":            execStart,
		"export":                export,
		"hostname":              blocking(fileTimeout, hostname),
		"ifup":                  blocking(fileTimeout, ifup),
		"insmod":                blocking(deviceTimeout, insmod),
		"interface_restart":     onInterface((*daemon).restart),
		"interface_start":       onInterface((*daemon).start),
		"interface_stop":        onInterface((*daemon).stop),
		"load_all_props":        loadAllProps,
		"load_exports":          loadExports,
		"load_persist_props":    loadPersistProps,
		"load_system_props":     loadSystemProps,
		"loglevel":              loglevel,
		"mark_post_data":        markPostData,
		"mkdir":                 mkdirUnlessSecret(labelling(0, mkdir)),
		"mount":                 mount,
		"mount_all":             mountAll,
		"powerctl":              powerctl,
		"readahead":             readahead,
		"remount_userdata":      remountUserdata,
		"restart":               restart,
		"restorecon":            blocking(deviceTimeout, restorecon),
		"restorecon_recursive":  blocking(deviceTimeout, restoreconRecursive),
		"rm":                    blocking(fileTimeout, rm),
		"rmdir":                 blocking(fileTimeout, rmdir),
		"setcon":                blocking(fileTimeout, setcon),
		"setenforce":            blocking(fileTimeout, setenforce),
		"setprop":               setprop,
		"setrlimit":             setrlimit,
		"setsebool":             blocking(fileTimeout, setsebool),
		"start":                 onService((*daemon).start),
		"stop":                  onService((*daemon).stop),
		"swapoff":               blocking(deviceTimeout, swapoff),
		"swapon_all":            swaponAll,
		"symlink":               blocking(fileTimeout, labelling(1, symlink)),
		"sysclktz":              blocking(fileTimeout, sysclktz),
		"trigger":               trigger,
		"umount":                blocking(deviceTimeout, umount),
		"umount_all":            umountAll,
		"wait":                  waitForFile,
		"wait_for_prop":         waitForProp,
		"write":                 blocking(fileTimeout, labelling(0, write)),
	}
}

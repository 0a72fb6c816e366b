package keyword

import (
	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

const execUsage = "[[SECLABEL [USER [GROUP...]]] --] PROGRAM [ARG...]"

// commands holds those of Android 15, and the older ones that devices still ship.
var commands = []Keyword{
	{Name: "bootchart", Min: 1, Max: 1, Usage: "start|stop", Check: checkBootchart},
	{Name: "bootchart_init"},
	{Name: "chmod", Min: 2, Max: 2, Usage: "MODE PATH", Check: checkChmod},
	{Name: "chown", Min: 2, Max: 3, Usage: "USER [GROUP] PATH", Check: checkChown},
	{Name: "class_reset", Min: 1, Max: 1, Usage: "CLASS"},
	{Name: "class_reset_post_data", Min: 1, Max: 1, Usage: "CLASS"},
	{Name: "class_restart", Min: 1, Max: 2, Usage: "[--only-enabled] CLASS", Check: checkClassRestart},
	{Name: "class_start", Min: 1, Max: 1, Usage: "CLASS"},
	{Name: "class_start_post_data", Min: 1, Max: 1, Usage: "CLASS"},
	{Name: "class_stop", Min: 1, Max: 1, Usage: "CLASS"},
	{Name: "copy", Min: 2, Max: 2, Usage: "SOURCE DEST"},
	{Name: "copy_per_line", Min: 2, Max: 2, Usage: "SOURCE DEST"},
	{Name: "domainname", Min: 1, Max: 1, Usage: "NAME"},
	{Name: "enable", Min: 1, Max: 1, Usage: "SERVICE"},
	{Name: "enter_default_mount_ns", Needs: apex},
	{Name: "exec", Min: 1, Max: Many, Usage: execUsage, Check: checkExec},
	{Name: "exec_background", Min: 1, Max: Many, Usage: execUsage, Check: checkExec},
	{Name: "exec_start", Min: 1, Max: 1, Usage: "SERVICE"},
	{Name: "export", Min: 2, Max: 2, Usage: "NAME VALUE"},
	{Name: "hostname", Min: 1, Max: 1, Usage: "NAME"},
	{Name: "ifup", Min: 1, Max: 1, Usage: "INTERFACE"},
	{Name: "init_user0", Needs: encryption},
	{Name: "insmod", Min: 1, Max: Many, Usage: "[-f] PATH [OPTION...]"},
	{Name: "installkey", Min: 1, Max: 1, Usage: "PATH", Needs: encryption},
	{Name: "interface_restart", Min: 1, Max: 1, Usage: "INTERFACE/INSTANCE"},
	{Name: "interface_start", Min: 1, Max: 1, Usage: "INTERFACE/INSTANCE"},
	{Name: "interface_stop", Min: 1, Max: 1, Usage: "INTERFACE/INSTANCE"},
	{Name: "load_all_props"},
	{Name: "load_exports", Min: 1, Max: 1, Usage: "PATH"},
	{Name: "load_persist_props"},
	{Name: "load_system_props"},
	{Name: "loglevel", Min: 1, Max: 1, Usage: "LEVEL", Check: checkLoglevel},
	{Name: "mark_post_data"},
	{Name: "mkdir", Min: 1, Max: 6, Usage: "PATH [MODE [USER [GROUP [encryption=ACTION] [key=KEY]]]]", Check: checkMkdir},
	{Name: "mount", Min: 3, Max: Many, Usage: "TYPE DEVICE PATH [FLAG...] [OPTIONS]", Check: checkMount},
	{Name: "mount_all", Max: Many, Usage: "[FSTAB [SCRIPT...]] [--early|--late]", Check: checkMountAll},
	{Name: "parse_apex_configs", Needs: apex},
	{Name: "perform_apex_config", Max: 1, Usage: "[--bootstrap]", Needs: apex},
	{Name: "powerctl", Min: 1, Max: 1, Usage: "shutdown|reboot[,REASON]"},
	{Name: "readahead", Min: 1, Max: 2, Usage: "PATH [--fully]"},
	{Name: "remount_userdata"},
	{Name: "restart", Min: 1, Max: 2, Usage: "[--only-if-running] SERVICE", Check: checkRestart},
	{Name: "restorecon", Min: 1, Max: Many, Usage: "[FLAG...] PATH...", Needs: SELinux},
	{Name: "restorecon_recursive", Min: 1, Max: Many, Usage: "[FLAG...] PATH...", Needs: SELinux},
	{Name: "rm", Min: 1, Max: 1, Usage: "PATH"},
	{Name: "rmdir", Min: 1, Max: 1, Usage: "PATH"},
	{Name: "setcon", Min: 1, Max: 1, Usage: "CONTEXT", Needs: SELinux},
	{Name: "setenforce", Min: 1, Max: 1, Usage: "0|1", Needs: SELinux},
	{Name: "setprop", Min: 2, Max: 2, Usage: "NAME VALUE", Check: checkSetprop},
	{Name: "setrlimit", Min: 3, Max: 3, Usage: "RESOURCE SOFT HARD", Check: checkRlimit},
	{Name: "setsebool", Min: 2, Max: 2, Usage: "NAME VALUE", Needs: SELinux},
	{Name: "start", Min: 1, Max: 1, Usage: "SERVICE"},
	{Name: "stop", Min: 1, Max: 1, Usage: "SERVICE"},
	{Name: "swapoff", Min: 1, Max: 1, Usage: "PATH"},
	{Name: "swapon_all", Max: 1, Usage: "[FSTAB]"},
	{Name: "symlink", Min: 2, Max: 2, Usage: "TARGET PATH"},
	{Name: "sysclktz", Min: 1, Max: 1, Usage: "MINUTES_WEST", Check: checkSysclktz},
	{Name: "trigger", Min: 1, Max: 1, Usage: "EVENT"},
	{Name: "umount", Min: 1, Max: 1, Usage: "PATH"},
	{Name: "umount_all", Max: 1, Usage: "[FSTAB]"},
	{Name: "update_linker_config", Needs: apex},
	{Name: "verity_load_state", Needs: verity},
	{Name: "verity_update_state", Needs: verity},
	{Name: "wait", Min: 1, Max: 2, Usage: "PATH [SECONDS]", Check: checkWait},
	{Name: "wait_for_prop", Min: 2, Max: 2, Usage: "NAME VALUE", Check: checkSetprop},
	{Name: "write", Min: 2, Max: 2, Usage: "PATH TEXT"},
}

func checkBootchart(a []string) error    { return argument.OneOf("argument", a[0], "start", "stop") }
func checkChmod(a []string) error        { return errOf(argument.ParseMode(a[0])) }
func checkChown(a []string) error        { return errOf(argument.ParseChown(a)) }
func checkExec(a []string) error         { return errOf(servicedef.ParseExec(a)) }
func checkMkdir(a []string) error        { return errOf(argument.ParseMkdir(a)) }
func checkMount(a []string) error        { return errOf(argument.ParseMount(a)) }
func checkMountAll(a []string) error     { return errOf(fstab.ParseMountAll(a)) }
func checkRlimit(a []string) error       { return errOf(argument.ParseRlimit(a)) }
func checkWait(a []string) error         { return errOf(argument.ParseWait(a)) }
func checkLoglevel(a []string) error     { return errOf(argument.ParseInt("level", a[0], 0, 8)) }
func checkSysclktz(a []string) error     { return errOf(argument.ParseInt("offset", a[0], -15*60, 15*60)) }
func checkSetprop(a []string) error      { return sysprop.Check(a[0], a[1]) }
func checkRestart(a []string) error      { return checkFlag(a, "--only-if-running") }
func checkClassRestart(a []string) error { return checkFlag(a, "--only-enabled") }

func checkFlag(args []string, flag string) error {
	if len(args) == 1 {
		return nil
	}
	return argument.OneOf("flag", args[0], flag)
}

func errOf[T any](_ T, err error) error { return err }

// Package cmdname names the commands of the guest's multi-call binaries.
//
//	{Name: cmdname.Logd, Main: logd.Main},
//
// The host makes a link for each name, and the guest gives each its code. The host
// imports only the names, so an edit of a command does not rebuild it.
package cmdname

// The commands of init that every image has.
const (
	Adbd              = "adbd"
	AM                = "am"
	Bugreport         = "bugreport"
	Bugreportz        = "bugreportz"
	Chcon             = "chcon"
	Chgrp             = "chgrp"
	Chown             = "chown"
	Cmd               = "cmd"
	CrashLog          = "crash_log"
	Dumpsys           = "dumpsys"
	Getenforce        = "getenforce"
	Getevent          = "getevent"
	Getprop           = "getprop"
	Hostlink          = "hostlink"
	ID                = "id"
	Input             = "input"
	Kill              = "kill"
	Killall           = "killall"
	Log               = "log"
	Logcat            = "logcat"
	Logd              = "logd"
	Modprobe          = "modprobe"
	Monkey            = "monkey"
	Pidof             = "pidof"
	PM                = "pm"
	Poweroff          = "poweroff"
	PS                = "ps"
	Pstree            = "pstree"
	Reboot            = "reboot"
	Restorecon        = "restorecon"
	RunAs             = "run-as"
	Runcon            = "runcon"
	Screencap         = "screencap"
	Service           = "service"
	Servicemanager    = "servicemanager"
	Setenforce        = "setenforce"
	Setprop           = "setprop"
	Settings          = "settings"
	Start             = "start"
	Stat              = "stat"
	Stop              = "stop"
	Su                = "su"
	Svc               = "svc"
	Timeout           = "timeout"
	Ueventd           = "ueventd"
	Vndservicemanager = "vndservicemanager"
	Whoami            = "whoami"
	WM                = "wm"
)

// Linked lists the commands that every image has. It is an array so that the
// compiler can compare its length with those of init's tables.
var Linked = [...]string{
	Adbd, AM, Bugreport, Bugreportz, Chcon, Chgrp, Chown, Cmd, CrashLog, Dumpsys, Getenforce, Getevent, Getprop,
	Hostlink, ID, Input, Kill, Killall, Log, Logcat, Logd, Modprobe, Monkey, Pidof, PM, Poweroff, PS, Pstree, Reboot,
	Restorecon, RunAs, Runcon, Screencap, Service, Servicemanager, Setenforce, Setprop, Settings, Start, Stat, Stop, Su, Svc,
	Timeout, Ueventd, Vndservicemanager, Whoami, WM,
}

// The commands that need a wrapper when they are u-root's.
const (
	Cp   = "cp"
	DD   = "dd"
	Ln   = "ln"
	Mv   = "mv"
	Sh   = "sh"
	Sort = "sort"
)

// Wrapped lists the commands of bbwrap.
var Wrapped = [...]string{Cp, DD, Ln, Mv, Sh, Sort}

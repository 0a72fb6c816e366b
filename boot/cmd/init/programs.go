package main

import (
	"github.com/zygoboot/zygoboot/boot/internal/commands/bugreport"
	"github.com/zygoboot/zygoboot/boot/internal/commands/logcat"
	"github.com/zygoboot/zygoboot/boot/internal/commands/servicecmd"
	"github.com/zygoboot/zygoboot/boot/internal/commands/toolbox"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/adbd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/hostlink"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/logd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/servicemanagerd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/ueventd"
	"github.com/zygoboot/zygoboot/boot/internal/framework/commands"
	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
	"github.com/zygoboot/zygoboot/internal/control/cmdname"
)

// A program is a name that this binary answers to. Main takes the arguments
// after argv[0] and returns the exit status.
type program struct {
	Name string
	Main func(args []string) int
}

// This line compiles only if there are as many commands as the image has links for.
var _ [len(cmdname.Linked)]program = [len(programs) + len(toolbox.Applets)]program{}

// programs get a link in /system/bin, as the toolbox's applets do.
var programs = [...]program{
	{Name: cmdname.Adbd, Main: adbd.Main},
	{Name: cmdname.AM, Main: commands.AM},
	{Name: cmdname.Bugreport, Main: bugreport.Plain.Main},
	{Name: cmdname.Bugreportz, Main: bugreport.Zipped.Main},
	{Name: cmdname.Cmd, Main: commands.Cmd},
	{Name: cmdname.CrashLog, Main: logcat.CrashLog.Main},
	{Name: cmdname.Dumpsys, Main: commands.Dumpsys},
	{Name: cmdname.Getevent, Main: geteventMain},
	{Name: cmdname.Hostlink, Main: hostlink.Main},
	{Name: cmdname.Input, Main: commands.Input},
	{Name: cmdname.Logcat, Main: logcat.Logcat.Main},
	{Name: cmdname.Logd, Main: logd.Main},
	{Name: cmdname.Modprobe, Main: modprobe.Main},
	{Name: cmdname.Monkey, Main: commands.Monkey},
	{Name: cmdname.PM, Main: commands.PM},
	{Name: cmdname.RunAs, Main: commands.RunAs},
	{Name: cmdname.Screencap, Main: screencapMain},
	{Name: cmdname.Service, Main: servicecmd.Main},
	{Name: cmdname.Servicemanager, Main: servicemanagerd.Main},
	{Name: cmdname.Settings, Main: commands.Settings},
	{Name: cmdname.Svc, Main: commands.Svc},
	{Name: cmdname.Ueventd, Main: ueventd.Main},
	{Name: cmdname.Vndservicemanager, Main: servicemanagerd.Main},
	{Name: cmdname.WM, Main: commands.WM},
}

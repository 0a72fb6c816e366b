package main

import (
	"github.com/zygoboot/zygoboot/boot/internal/commands/bugreport"
	"github.com/zygoboot/zygoboot/boot/internal/commands/logcat"
	"github.com/zygoboot/zygoboot/boot/internal/commands/servicecmd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/adbd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/hostlink"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/logd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/servicemanagerd"
	"github.com/zygoboot/zygoboot/boot/internal/daemons/ueventd"
	"github.com/zygoboot/zygoboot/boot/internal/framework/commands"
	"github.com/zygoboot/zygoboot/boot/internal/sys/modprobe"
)

// A program is a name that this binary answers to. Main takes the arguments
// after argv[0] and returns the exit status.
type program struct {
	Name string
	Main func(args []string) int
}

// programs get a link in /system/bin, as the toolbox's applets do. Package boot
// reads the names from this file, so keep each row on one line.
var programs = []program{
	{Name: "adbd", Main: adbd.Main},
	{Name: "am", Main: commands.AM},
	{Name: "bugreport", Main: bugreport.Plain.Main},
	{Name: "bugreportz", Main: bugreport.Zipped.Main},
	{Name: "cmd", Main: commands.Cmd},
	{Name: "crash_log", Main: logcat.CrashLog.Main},
	{Name: "dumpsys", Main: commands.Dumpsys},
	{Name: "getevent", Main: geteventMain},
	{Name: "hostlink", Main: hostlink.Main},
	{Name: "input", Main: commands.Input},
	{Name: "logcat", Main: logcat.Logcat.Main},
	{Name: "logd", Main: logd.Main},
	{Name: "modprobe", Main: modprobe.Main},
	{Name: "pm", Main: commands.PM},
	{Name: "screencap", Main: screencapMain},
	{Name: "service", Main: servicecmd.Main},
	{Name: "servicemanager", Main: servicemanagerd.Main},
	{Name: "settings", Main: commands.Settings},
	{Name: "svc", Main: commands.Svc},
	{Name: "ueventd", Main: ueventd.Main},
	{Name: "vndservicemanager", Main: servicemanagerd.Main},
	{Name: "wm", Main: commands.WM},
}

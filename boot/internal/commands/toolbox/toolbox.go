// Package toolbox holds the shell's commands that are Android's own, and those
// that must know more of Android than Debian's toybox does, such as the name u0_a1.
//
//	for _, a := range toolbox.Applets {
//		programs[a.Name] = a.Main
//	}
package toolbox

import (
	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/internal/control/cmdname"
)

// Applets lists the commands by name.
var Applets = [...]applet.Applet{
	{Name: cmdname.Chcon, Usage: "[-hRv] CONTEXT FILE...", About: "Change the SELinux label of files.", Run: chcon},
	{Name: cmdname.Chgrp, Usage: "[-hR] GROUP FILE...", About: "Change the group of files.", Toybox: true, Run: chgrp},
	{Name: cmdname.Chown, Usage: "[-hR] [USER][:GROUP] FILE...", About: "Change the owner and group of files.", Toybox: true, Run: chown},
	{Name: cmdname.Getenforce, About: "Print Enforcing, Permissive or Disabled.", Run: getenforce},
	{Name: cmdname.Getprop, Usage: "[NAME [DEFAULT]]", About: "Print a system property, or all of them.", Run: getprop},
	{Name: cmdname.ID, Usage: "[-u | -g | -G | -Z] [-nr] [USER]", About: "Print user and group ids under Android's names.", Toybox: true, Run: id},
	{Name: cmdname.Kill, Usage: "[-s SIGNAL | -SIGNAL] PID... | -l [SIGNAL]", About: "Signal processes, by default with TERM. A negative PID is a process group.", Run: kill},
	{Name: cmdname.Killall, Usage: "[-s SIGNAL | -SIGNAL] NAME...", About: "Signal the processes that pidof would print.", Toybox: true, Run: killall},
	{Name: cmdname.Log, Usage: "[-b BUFFER] [-p PRIORITY] [-t TAG] [MESSAGE...]", About: "Write a message, or each line of standard input, to the log.", Run: writeLog},
	{Name: cmdname.Pidof, Usage: "[-s] [-o PID] NAME...", About: "Print the ids of the processes whose argv[0], whole or without its folder, is NAME.", Toybox: true, Run: pidof},
	{Name: cmdname.Poweroff, Usage: "[REASON]", About: "Have init shut the system down.", Run: poweroff},
	{Name: cmdname.PS, Usage: "[-AeflnTZ] [-o FIELD,...] [-k FIELD,...] [-p PID,...] [-P PPID,...] [-u USER,...] [PID...]", About: "List processes, by default those on this terminal. `-o help` lists the fields.", Toybox: true, Run: ps},
	{Name: cmdname.Pstree, Usage: "[-Aapu] [PID]", About: "Show processes as a tree, from init or from PID.", Run: pstree},
	{Name: cmdname.Reboot, Usage: "[-p] [REASON]", About: "Have init shut the system down and start it again.", Run: reboot},
	{Name: cmdname.Restorecon, Usage: "[-nRv] FILE...", About: "Give files the SELinux labels of file_contexts.", Run: restorecon},
	{Name: cmdname.Runcon, Usage: "CONTEXT COMMAND [ARG...]", About: "Run a command in an SELinux context.", Run: runcon},
	{Name: cmdname.Setenforce, Usage: "enforcing|permissive|1|0", About: "Turn the effect of SELinux's denials on or off.", Run: setenforce},
	{Name: cmdname.Setprop, Usage: "NAME VALUE", About: "Set a system property.", Run: setprop},
	{Name: cmdname.Start, Usage: "[SERVICE...]", About: "Start init's services, by default the zygotes and with them the framework.", Run: start},
	{Name: cmdname.Stat, Usage: "[-L] [-c FORMAT] FILE...", About: "Describe files. A FORMAT takes %a %A %b %B %d %f %F %g %G %h %i %n %N %o %s %t %T %u %U %x %X %y %Y %z %Z.", Toybox: true, Run: stat},
	{Name: cmdname.Stop, Usage: "[SERVICE...]", About: "Stop init's services, by default the zygotes and with them the framework.", Run: stop},
	{Name: cmdname.Su, Usage: "[USER[,GROUP[,GROUP...]] [COMMAND [ARG...]]]", About: "As root, run a command or a shell as another user.", Run: su},
	{Name: cmdname.Timeout, Usage: "[-s SIGNAL] [-k DURATION] DURATION COMMAND [ARG...]", About: "Run a command, and signal it and exit with 124 if it takes too long.", Toybox: true, Run: timeout},
	{Name: cmdname.Whoami, About: "Print the user's name.", Run: whoami},
}

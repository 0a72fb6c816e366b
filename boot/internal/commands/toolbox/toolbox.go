// Package toolbox holds the shell's commands that are Android's own, or that
// u-root lacks or cannot serve for an Android system.
//
//	for _, a := range toolbox.Applets {
//		programs[a.Name] = a.Main
//	}
package toolbox

import "github.com/zygoboot/zygoboot/boot/internal/commands/applet"

// Applets lists the commands by name.
var Applets = []applet.Applet{
	{Name: "cat", Usage: "[-u] [FILE...]", About: "Print files.", Run: cat},
	{Name: "chgrp", Usage: "[-hR] GROUP FILE...", About: "Change the group of files.", Run: chgrp},
	{Name: "chown", Usage: "[-hR] [USER][:GROUP] FILE...", About: "Change the owner and group of files.", Run: chown},
	{Name: "clear", About: "Clear the terminal.", Run: clearScreen},
	{Name: "cut", Usage: "-c LIST | -f LIST [-s] [-d DELIMITER] [FILE...]", About: "Print parts of each line. A LIST is like 1,3-5,7-.", Run: cut},
	{Name: "date", Usage: "[-u] [-d DATE | -s DATE] [+FORMAT]", About: "Print or set the time. A DATE is @SECONDS or YYYY-MM-DD[ hh:mm:ss], and a FORMAT is strftime's.", Run: date},
	{Name: "dmesg", Usage: "[-Ccrtw]", About: "Print or clear the kernel's log.", Run: dmesg},
	{Name: "env", Usage: "[-i] [-u NAME] [NAME=VALUE...] [COMMAND [ARG...]]", About: "Run a command in a changed environment, or print it.", Run: env},
	{Name: "getprop", Usage: "[NAME [DEFAULT]]", About: "Print a system property, or all of them.", Run: getprop},
	{Name: "grep", Usage: "[OPTION...] PATTERN [FILE...]", About: "Print the lines that match. The status is 0 if any does, 1 if none, and 2 after an error.", Run: grep},
	{Name: "head", Usage: "[-N | -n N | -c N] [FILE...]", About: "Print the start of files.", Run: head},
	{Name: "id", Usage: "[-u | -g | -G] [-nr] [USER]", About: "Print user and group ids under Android's names.", Run: id},
	{Name: "kill", Usage: "[-s SIGNAL | -SIGNAL] PID... | -l [SIGNAL]", About: "Signal processes, by default with TERM. A negative PID is a process group.", Run: kill},
	{Name: "killall", Usage: "[-s SIGNAL | -SIGNAL] NAME...", About: "Signal the processes that pidof would print.", Run: killall},
	{Name: "log", Usage: "[-b BUFFER] [-p PRIORITY] [-t TAG] [MESSAGE...]", About: "Write a message, or each line of standard input, to the log.", Run: writeLog},
	{Name: "ls", Usage: "[-1AadhiLlnRrSt] [FILE...]", About: "List files.", Run: ls},
	{Name: "pidof", Usage: "[-s] [-o PID] NAME...", About: "Print the ids of the processes whose argv[0], whole or without its folder, is NAME.", Run: pidof},
	{Name: "poweroff", Usage: "[REASON]", About: "Have init shut the system down.", Run: poweroff},
	{Name: "ps", Usage: "[-AeflnT] [-o FIELD,...] [-k FIELD,...] [-p PID,...] [-P PPID,...] [-u USER,...] [PID...]", About: "List processes, by default those on this terminal. `-o help` lists the fields.", Run: ps},
	{Name: "pstree", Usage: "[-Aapu] [PID]", About: "Show processes as a tree, from init or from PID.", Run: pstree},
	{Name: "reboot", Usage: "[-p] [REASON]", About: "Have init shut the system down and start it again.", Run: reboot},
	{Name: "rmdir", Usage: "[-p] DIR...", About: "Remove empty folders.", Run: rmdir},
	{Name: "sed", Usage: "[-En] SCRIPT [FILE...]", About: "Edit lines. A SCRIPT is [ADDRESS[,ADDRESS]][!]COMMAND, joined by semicolons.\nAn ADDRESS is N, $ or /PATTERN/. A COMMAND is p, d, q, = or s/PATTERN/TEXT/[gipN].", Run: sed},
	{Name: "setprop", Usage: "NAME VALUE", About: "Set a system property.", Run: setprop},
	{Name: "sha256sum", Usage: "[-bc] [FILE...]", About: "Print or check SHA-256 digests.", Run: sha256sum},
	{Name: "sort", Usage: "[-fnru] [-t SEPARATOR] [-k FIELD[,FIELD][fnr]] [FILE...]", About: "Sort lines.", Run: sortLines},
	{Name: "start", Usage: "[SERVICE...]", About: "Start init's services, by default the zygotes and with them the framework.", Run: start},
	{Name: "stat", Usage: "[-L] [-c FORMAT] FILE...", About: "Describe files. A FORMAT takes %a %A %b %B %d %f %F %g %G %h %i %n %N %o %s %t %T %u %U %x %X %y %Y %z %Z.", Run: stat},
	{Name: "stop", Usage: "[SERVICE...]", About: "Stop init's services, by default the zygotes and with them the framework.", Run: stop},
	{Name: "su", Usage: "[USER[,GROUP[,GROUP...]] [COMMAND [ARG...]]]", About: "As root, run a command or a shell as another user.", Run: su},
	{Name: "tail", Usage: "[-f] [-N | -n [+]N | -c [+]N] [FILE...]", About: "Print the end of files, or with +N all from the Nth line or byte on.", Run: tail},
	{Name: "timeout", Usage: "[-s SIGNAL] [-k DURATION] DURATION COMMAND [ARG...]", About: "Run a command, and signal it and exit with 124 if it takes too long.", Run: timeout},
	{Name: "tr", Usage: "[-cds] SET [SET]", About: "Translate, delete or squeeze bytes. A SET takes a-z, [:alpha:], \\n and \\012.", Run: tr},
	{Name: "whoami", About: "Print the user's name.", Run: whoami},
}

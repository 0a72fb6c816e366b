// Package coreutils holds the generic commands of the Go userland: those that
// u-root lacks, or has without the options and results that scripts rely on.
//
//	status := coreutils.Applets[i].Main(args)
//
// The default userland has toybox's in their place, so the list does not grow.
package coreutils

import (
	"crypto/md5"
	"crypto/sha256"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/commands/ls"
)

// Applets lists the commands by name.
var Applets = []applet.Applet{
	{Name: "cat", Usage: "[-u] [FILE...]", About: "Print files.", Run: cat},
	{Name: "clear", About: "Clear the terminal.", Run: clearScreen},
	{Name: "cut", Usage: "-c LIST | -f LIST [-s] [-d DELIMITER] [FILE...]", About: "Print parts of each line. A LIST is like 1,3-5,7-.", Run: cut},
	{Name: "date", Usage: "[-u] [-d DATE | -s DATE] [+FORMAT]", About: "Print or set the time. A DATE is @SECONDS or YYYY-MM-DD[ hh:mm:ss], and a FORMAT is strftime's.", Run: date},
	{Name: "dd", Usage: "[OPERAND=VALUE...]", About: "Copy blocks.", Run: dd},
	{Name: "dmesg", Usage: "[-Ccrtw]", About: "Print or clear the kernel's log.", Run: dmesg},
	{Name: "env", Usage: "[-i] [-u NAME] [NAME=VALUE...] [COMMAND [ARG...]]", About: "Run a command in a changed environment, or print it.", Run: env},
	{Name: "grep", Usage: "[OPTION...] PATTERN [FILE...]", About: "Print the lines that match. The status is 0 if any does, 1 if none, and 2 after an error.", Run: grep},
	{Name: "head", Usage: "[-N | -n N | -c N] [FILE...]", About: "Print the start of files.", Run: head},
	{Name: "ls", Usage: ls.Usage, About: "List files.", Run: ls.Run},
	{Name: "md5sum", Usage: "[-bc] [FILE...]", About: "Print or check MD5 digests.", Run: checksum(md5.New)},
	{Name: "mv", Usage: "[-fnu] SOURCE... DESTINATION", About: "Move files, across file systems too.", Run: mv},
	{Name: "rmdir", Usage: "[-p] DIR...", About: "Remove empty folders.", Run: rmdir},
	{Name: "sed", Usage: "[-En] SCRIPT [FILE...]", About: "Edit lines. A SCRIPT is [ADDRESS[,ADDRESS]][!]COMMAND, joined by semicolons.\nAn ADDRESS is N, $ or /PATTERN/. A COMMAND is p, d, q, = or s/PATTERN/TEXT/[gipN].", Run: sed},
	{Name: "sha256sum", Usage: "[-bc] [FILE...]", About: "Print or check SHA-256 digests.", Run: checksum(sha256.New)},
	{Name: "sort", Usage: "[-fnru] [-t SEPARATOR] [-k FIELD[,FIELD][fnr]] [FILE...]", About: "Sort lines.", Run: sortLines},
	{Name: "tail", Usage: "[-f] [-N | -n [+]N | -c [+]N] [FILE...]", About: "Print the end of files, or with +N all from the Nth line or byte on.", Run: tail},
	{Name: "tr", Usage: "[-cds] SET [SET]", About: "Translate, delete or squeeze bytes. A SET takes a-z, [:alpha:], \\n and \\012.", Run: tr},
}

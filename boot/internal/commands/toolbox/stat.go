package toolbox

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
)

const defaultStatFormat = "  File: %N\n  Size: %s\t Blocks: %b\t IO Blocks: %o\t %F\n" +
	"Device: %d\t Inode: %i\t Links: %h\t Device type: %t,%T\n" +
	"Access: (%04a/%A)\tUid: (%5u/%8U)\tGid: (%5g/%8G)\nAccess: %x\nModify: %y\nChange: %z"

func stat(c *applet.Call) error {
	follow := c.Flags.Bool("dereference", "L", "describe what a link points to")
	format := c.Flags.String("format", "c", "", "print this `FORMAT` for each file")
	files, err := c.Parse(1, applet.Unlimited)
	if !c.Flags.Changed("format") {
		*format = defaultStatFormat
	}
	look := unix.Lstat
	if *follow {
		look = unix.Stat
	}
	for _, file := range files {
		var st unix.Stat_t
		if err := look(file, &st); err != nil {
			c.Check(fmt.Errorf("%s: %w", file, err))
			continue
		}
		text, err := expandStat(*format, statFields(file, &st))
		if err != nil {
			return err
		}
		c.Printf("%s\n", text)
	}
	return err
}

// expandStat replaces each %[-0][WIDTH]LETTER.
func expandStat(format string, fields map[byte]string) (string, error) {
	var b strings.Builder
	for {
		before, after, found := strings.Cut(format, "%")
		if b.WriteString(before); !found {
			return b.String(), nil
		}
		rest := strings.TrimLeft(after, "-0123456789")
		width := after[:len(after)-len(rest)]
		value, ok := fields[(rest + " ")[0]]
		if _, err := strconv.ParseInt(width, 10, 16); !ok || width != "" && err != nil {
			return "", fmt.Errorf("%w format %%%s%.1s; `stat --help` lists them", applet.ErrUnknown, width, rest)
		}
		fmt.Fprintf(&b, "%"+width+"s", value)
		format = rest[1:]
	}
}

func statFields(file string, st *unix.Stat_t) map[byte]string {
	kind := map[uint32]string{
		unix.S_IFREG: "regular file", unix.S_IFDIR: "directory", unix.S_IFLNK: "symbolic link", unix.S_IFSOCK: "socket",
		unix.S_IFCHR: "character device", unix.S_IFBLK: "block device", unix.S_IFIFO: "FIFO (named pipe)",
	}[st.Mode&unix.S_IFMT]
	described := file
	if target, err := os.Readlink(file); err == nil && st.Mode&unix.S_IFMT == unix.S_IFLNK {
		described += " -> '" + target + "'"
	}
	date := func(t unix.Timespec) string { return time.Unix(t.Unix()).Format("2006-01-02 15:04:05.000000000 -0700") }
	return map[byte]string{
		'%': "%", 'n': file, 'N': described, 'F': kind,
		'a': fmt.Sprintf("%o", st.Mode&0o7777), 'A': applet.ModeString(st.Mode), 'f': fmt.Sprintf("%x", st.Mode),
		'u': fmt.Sprint(st.Uid), 'U': idName(int(st.Uid)), 'g': fmt.Sprint(st.Gid), 'G': idName(int(st.Gid)),
		's': fmt.Sprint(st.Size), 'b': fmt.Sprint(st.Blocks), 'B': "512", 'o': fmt.Sprint(st.Blksize),
		'd': fmt.Sprint(st.Dev), 'i': fmt.Sprint(st.Ino), 'h': fmt.Sprint(st.Nlink),
		't': fmt.Sprintf("%x", unix.Major(st.Rdev)), 'T': fmt.Sprintf("%x", unix.Minor(st.Rdev)),
		'x': date(st.Atim), 'X': fmt.Sprint(st.Atim.Sec), 'y': date(st.Mtim), 'Y': fmt.Sprint(st.Mtim.Sec), 'z': date(st.Ctim), 'Z': fmt.Sprint(st.Ctim.Sec),
	}
}

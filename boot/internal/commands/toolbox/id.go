package toolbox

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/boot/internal/commands/applet"
	"github.com/zygoboot/zygoboot/boot/internal/sys/selinux"
	"github.com/zygoboot/zygoboot/rc/aid"
)

type identity struct {
	uid, gid int
	groups   []int
}

func id(c *applet.Call) error {
	user := c.Flags.Bool("user", "u", "print only the user")
	group := c.Flags.Bool("group", "g", "print only the group")
	groups := c.Flags.Bool("groups", "G", "print only the groups")
	byName := c.Flags.Bool("name", "n", "print names in place of numbers")
	realIDs := c.Flags.Bool("real", "r", "print the real id, not the effective one")
	onlyContext := c.Flags.Bool("context", "Z", "print only the SELinux context")
	args, err := c.Parse(0, 1)
	if err != nil {
		return err
	}
	context, errContext := "", selinux.ErrDisabled
	if selinux.Enabled() {
		context, errContext = selinux.Current()
	}
	if *onlyContext {
		if errContext == nil {
			c.Printf("%s\n", context)
		}
		return errContext
	}
	who := identity{uid: os.Geteuid(), gid: os.Getegid()}
	if *realIDs {
		who = identity{uid: os.Getuid(), gid: os.Getgid()}
	}
	if len(args) == 1 {
		who, err = parseIdentity(args[0])
	} else {
		who.groups, err = os.Getgroups()
	}
	if err != nil {
		return err
	}
	all := append([]int{who.gid}, slices.DeleteFunc(who.groups, func(g int) bool { return g == who.gid })...)
	show := strconv.Itoa
	if *byName {
		show = idName
	}
	switch {
	case *user && *group, *groups && (*user || *group):
		return c.Misuse(errors.New("-u, -g and -G exclude one another"))
	case *user:
		c.Printf("%s\n", show(who.uid))
	case *group:
		c.Printf("%s\n", show(who.gid))
	case *groups:
		c.Printf("%s\n", joinIDs(all, show, " "))
	default:
		both := func(n int) string { return fmt.Sprintf("%d(%s)", n, idName(n)) }
		c.Printf("uid=%s gid=%s groups=%s", both(who.uid), both(who.gid), joinIDs(all, both, ","))
		if errContext == nil && len(args) == 0 {
			c.Printf(" context=%s", context)
		}
		c.Printf("\n")
	}
	return nil
}

func whoami(c *applet.Call) error {
	if _, err := c.Parse(0, 0); err != nil {
		return err
	}
	c.Printf("%s\n", idName(os.Geteuid()))
	return nil
}

// parseIdentity reads USER[,GROUP[,GROUP...]]. On Android every user has a group of the same id.
func parseIdentity(text string) (identity, error) {
	var ids []int
	for name := range strings.SplitSeq(text, ",") {
		n, err := lookupID(name)
		if err != nil {
			return identity{}, err
		}
		ids = append(ids, n)
	}
	if len(ids) == 1 {
		ids = append(ids, ids[0])
	}
	return identity{uid: ids[0], gid: ids[1], groups: ids[2:]}, nil
}

func lookupID(name string) (int, error) {
	n, ok := aid.Lookup(name)
	if !ok {
		return 0, fmt.Errorf("unknown user or group %q; /etc/passwd lists the names", name)
	}
	return int(n), nil
}

func idName(n int) string { return aid.Name(uint32(n)) }

func joinIDs(ids []int, show func(int) string, separator string) string {
	shown := make([]string, len(ids))
	for i, n := range ids {
		shown[i] = show(n)
	}
	return strings.Join(shown, separator)
}

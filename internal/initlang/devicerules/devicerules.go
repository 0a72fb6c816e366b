// Package devicerules reads ueventd.rc, which gives device nodes their names, owners and modes.
package devicerules

import (
	"cmp"
	"fmt"
	"io/fs"
	"math"
	"path"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/accounts"
	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/importer"
	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// Rules are what the ueventd.rc files of a system say.
type Rules struct {
	Dev, Sys            []Permission
	Subsystems, Drivers map[string]Naming
	FirmwareDirs        []string
	FirmwareHandlers    []FirmwareHandler
	Modalias            bool // load the modules that devices ask for
	ReceiveBuffer       int  // of the uevent socket, in bytes; 0 if not given
}

// A Permission gives an owner and a mode to nodes in /dev, or to one attribute of devices in /sys.
type Permission struct {
	Pattern
	Attribute string
	Mode      uint32
	argument.Owner
}

// A Pattern matches paths. A lone * at its end matches anything; otherwise *
// stops at slashes unless CrossSlashes (no_fnm_pathname) is set.
type Pattern struct {
	Path         string
	CrossSlashes bool
}

// Match reports whether name fits the pattern.
func (p Pattern) Match(name string) bool {
	star := strings.IndexByte(p.Path, '*')
	switch {
	case star < 0:
		return name == p.Path
	case star == len(p.Path)-1:
		return strings.HasPrefix(name, p.Path[:star])
	}
	pattern := strings.ReplaceAll(p.Path, "[!", "[^")
	if p.CrossSlashes {
		pattern, name = strings.ReplaceAll(pattern, "/", "\x00"), strings.ReplaceAll(name, "/", "\x00")
	}
	ok, _ := path.Match(pattern, name) // a malformed pattern matches nothing, as with fnmatch
	return ok
}

// A Naming says where the nodes of a subsystem or a driver go.
type Naming struct {
	Dir    string
	Source string // of the node's name: uevent_devpath, uevent_devname or sys_name
}

// A FirmwareHandler is a program that picks the firmware file for some devices.
type FirmwareHandler struct {
	Pattern
	Program string
	argument.Owner
}

// Load reads /system/etc/ueventd.rc and then the files with which a device overrules it.
func Load(root fs.FS, get sysprop.Getter) (*Rules, syntax.Problems) {
	var (
		rules    Rules
		problems syntax.Problems
	)
	ids := &accounts.Table{Root: root}
	im := importer.Importer{Root: root, Problems: &problems}
	im.Read = func(name string, data []byte) {
		for _, s := range rules.AddFile(ids.Resolve(syntax.Statements(name, data, &problems)), &problems) {
			im.FollowImport(s, get)
		}
	}
	for _, name := range []string{
		"/system/etc/ueventd.rc", "/ueventd.rc", "/ueventd." + get("ro.hardware") + ".rc",
		"/vendor/ueventd.rc", "/vendor/etc/ueventd.rc", "/odm/ueventd.rc", "/odm/etc/ueventd.rc",
	} {
		im.FollowFile(name, syntax.Pos{})
	}
	return &rules, problems
}

// AddFile takes in one file and returns its imports.
func (r *Rules) AddFile(lines []syntax.Statement, problems *syntax.Problems) (imports []syntax.Statement) {
	if r.Subsystems == nil {
		r.Subsystems, r.Drivers = map[string]Naming{}, map[string]Naming{}
	}
	isHead := func(keyword string) bool { return keyword != "devname" && keyword != "dirname" }
	stray, sections := syntax.Split(lines, isHead)
	for _, s := range sections {
		switch {
		case strings.HasPrefix(s.Keyword, "/dev/"), strings.HasPrefix(s.Keyword, "/sys/"):
			problems.Add(s.Pos, r.addPermission(s.Statement))
		case strings.HasPrefix(s.Keyword, "mtd@"):
			problems.Warnf(s.Pos, "rule ignored, as it is since Android 8; name the node, such as /dev/mtd/mtd0")
		case strings.Contains(s.Keyword, "/"):
			problems.Errorf(s.Pos, "a rule's path starts with /dev/ or /sys/, and %q does not", s.Keyword)
		case !problems.Add(s.Pos, keyword.CheckUeventd(s.Statement)):
			continue
		case s.Keyword == "subsystem":
			r.Subsystems[s.Args[0]] = parseNaming(s.Body, problems)
			continue
		case s.Keyword == "driver":
			r.Drivers[s.Args[0]] = parseNaming(s.Body, problems)
			continue
		case s.Keyword == "import":
			imports = append(imports, s.Statement)
		default:
			problems.Add(s.Pos, r.addSetting(s.Keyword, s.Args))
		}
		stray = append(stray, s.Body...)
	}
	for _, s := range stray {
		problems.Errorf(s.Pos, `%s belongs under "subsystem NAME"`, s.Keyword)
	}
	return imports
}

func (r *Rules) addPermission(s syntax.Statement) (err error) {
	p, args := Permission{Pattern: Pattern{Path: s.Keyword}}, s.Args
	list, usage := &r.Dev, "PATH MODE USER GROUP"
	if strings.HasPrefix(p.Path, "/sys/") {
		list, usage = &r.Sys, "PATH ATTRIBUTE MODE USER GROUP"
		if len(args) > 0 {
			p.Attribute, args = args[0], args[1:]
		}
	}
	if len(args) != 3 && len(args) != 4 {
		return fmt.Errorf("this rule has %d words; usage: %s [no_fnm_pathname]", 1+len(s.Args), usage)
	}
	if p.Mode, err = argument.ParseMode(args[0]); err != nil {
		return err
	}
	if p.CrossSlashes = len(args) == 4; p.CrossSlashes {
		err = argument.OneOf("option", args[3], "no_fnm_pathname")
	}
	// An unknown user or group is root. Dropping the rule would leave the node to an earlier one, which may be wider.
	unknown := p.ParseOwner(args[1:])
	if err == nil {
		*list = append(*list, p)
	}
	return cmp.Or(unknown, err)
}

func parseNaming(body []syntax.Statement, problems *syntax.Problems) Naming {
	n := Naming{Dir: "/dev", Source: "uevent_devpath"}
	for _, s := range body {
		switch {
		case !problems.Add(s.Pos, keyword.CheckUeventd(s)):
		case s.Keyword == "devname":
			if problems.Add(s.Pos, argument.OneOf("devname", s.Args[0], "uevent_devpath", "uevent_devname", "sys_name")) {
				n.Source = s.Args[0]
			}
		case !path.IsAbs(s.Args[0]):
			problems.Errorf(s.Pos, "dirname %q must start with /", s.Args[0])
		default:
			n.Dir = s.Args[0]
		}
	}
	return n
}

func (r *Rules) addSetting(keyword string, args []string) error {
	switch keyword {
	case "firmware_directories":
		r.FirmwareDirs = append(r.FirmwareDirs, args...)
	case "external_firmware_handler":
		last := len(args) - 1
		h := FirmwareHandler{Pattern: Pattern{Path: args[0], CrossSlashes: true}, Program: args[last]}
		if err := h.ParseOwner(args[1:last]); err != nil {
			return err
		}
		r.FirmwareHandlers = append(r.FirmwareHandlers, h)
	case "modalias_handling":
		r.Modalias = args[0] != "disabled"
		return argument.OneOf("argument", args[0], "enabled", "disabled")
	case "parallel_restorecon":
		return argument.OneOf("argument", args[0], "enabled", "disabled")
	case "uevent_socket_rcvbuf_size":
		digits, shift := strings.ToLower(args[0]), 0
		if i := strings.LastIndexAny(digits, "bkmg"); i >= 0 && i == len(digits)-1 {
			digits, shift = digits[:i], 10*strings.IndexByte("bkmg", digits[i])
		}
		n, err := argument.ParseInt("size", digits, 0, math.MaxInt32>>shift)
		if err != nil {
			return fmt.Errorf("bad size %q; write bytes below 2G, such as 65536 or 16M", args[0])
		}
		r.ReceiveBuffer = int(n << shift)
	}
	return nil
}

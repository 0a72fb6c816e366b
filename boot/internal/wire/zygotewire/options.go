package zygotewire

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	maxNiceName = 255
	rlimitCount = 16 // the kernel's RLIM_NLIMITS
)

// mountModes holds what has followed --mount-external- in any Android release.
var mountModes = []string{
	MountExternalDefault, MountExternalRead, "write", "full", "installer", "legacy",
	"pass-through", "android-writable", "multiuser", "multiuser-all",
}

// A parser gathers the options of a spawn.
type parser struct {
	Spawn
	rest        []string
	seen        []string
	runtimeArgs bool
}

func (p *parser) next() string {
	arg := p.rest[0]
	p.rest = p.rest[1:]
	return arg
}

func (p *parser) option(arg string) (err error) {
	name, value, hasValue := strings.Cut(arg, "=")
	if hasValue {
		name = arg[:len(name)+1]
	} else if mode, ok := strings.CutPrefix(arg, "--mount-external-"); ok {
		name, value = "--mount-external-", mode
	}
	// A second --setuid is how text smuggled into a request would override the first.
	if name != "--rlimit=" {
		if slices.Contains(p.seen, name) {
			return errors.New("given twice")
		}
		p.seen = append(p.seen, name)
	}

	switch name {
	case "--runtime-args", "--runtime-init":
		p.runtimeArgs = true
	case "--setuid=":
		p.UID.Given = true
		p.UID.Value, err = parseID(value)
	case "--setgid=":
		p.GID.Given = true
		p.GID.Value, err = parseID(value)
	case "--setgroups=":
		p.Groups, err = parseIDs(value)
	case "--rlimit=":
		var r Rlimit
		r, err = parseRlimit(value)
		p.Rlimits = append(p.Rlimits, r)
	case "--nice-name=":
		if p.NiceName = value; len(value) > maxNiceName {
			err = fmt.Errorf("longer than %d bytes", maxNiceName)
		}
	case "--runtime-flags=":
		p.RuntimeFlags, err = strconv.Atoi(value)
	case "--target-sdk-version=":
		p.TargetSDKVersion, err = strconv.Atoi(value)
	case "--seinfo=":
		p.SEInfo = value
	case "--instruction-set=":
		p.InstructionSet = value
	case "--app-data-dir=":
		p.AppDataDir = value
	case "--package-name=":
		p.PackageName = value
	case "--mount-external-":
		if p.MountExternal = value; !slices.Contains(mountModes, value) {
			err = fmt.Errorf("the modes are %s", strings.Join(mountModes, ", "))
		}
	case "--invoke-with":
		if len(p.rest) == 0 {
			return errors.New("needs a command as the next argument")
		}
		p.InvokeWith = p.next()
	case "--is-top-app", "--disabled-compat-changes=", "--enable-debugger", "--enable-jdwp", "--enable-safemode", "--enable-checkjni",
		"--enable-assert", "--enable-jni-logging", "--enable-jit", "--always-jit", "--generate-debug-info", "--native-debuggable",
		"--java-debuggable":
		// Android's own clients send these, and they tune only its virtual machine.
	case "--pkg-data-info-map=", "--allowlisted-data-info-map=", "--whitelisted-data-info-map=", "--bind-mount-data-dirs",
		"--bind-mount-storage-dirs", "--bind-mount-sysprop-overrides", "--packages-for-uid=", "--visible-vols=", "--sandbox-id=":
		// With these Android hides even the names of other apps' folders. Here only their modes protect them.
	case "--start-child-zygote":
		err = errors.New("there are no child zygotes")
	case "--capabilities=":
		err = errors.New("no client may name capabilities")
	default:
		err = errors.New("unknown option")
	}
	return err
}

// parseID accepts what Android's int can hold, which also rules out the id
// that setresuid reads as "leave it unchanged".
func parseID(s string) (uint32, error) {
	id, err := strconv.ParseUint(s, 10, 31)
	if err != nil {
		return 0, fmt.Errorf("want an id from 0 to %d", math.MaxInt32)
	}
	return uint32(id), nil
}

func parseIDs(list string) ([]uint32, error) {
	var ids []uint32
	for s := range strings.SplitSeq(list, ",") {
		id, err := parseID(s)
		if err != nil {
			return nil, err
		}
		ids = append(ids, id)
	}
	return ids, nil
}

func parseRlimit(s string) (Rlimit, error) {
	errForm := errors.New("want RESOURCE,SOFT,HARD, with -1 for no limit")
	fields := strings.Split(s, ",")
	var n [3]int64
	if len(fields) != len(n) {
		return Rlimit{}, errForm
	}
	for i, f := range fields {
		var err error
		if n[i], err = strconv.ParseInt(f, 10, 64); err != nil || n[i] < -1 {
			return Rlimit{}, errForm
		}
	}
	switch {
	case n[0] < 0 || n[0] >= rlimitCount:
		return Rlimit{}, fmt.Errorf("no resource %d", n[0])
	case uint64(n[1]) > uint64(n[2]):
		return Rlimit{}, errors.New("the soft limit is above the hard one")
	}
	return Rlimit{int(n[0]), n[1], n[2]}, nil
}

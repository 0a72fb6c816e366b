package rc

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/zygoboot/zygoboot/rc/aid"
	"github.com/zygoboot/zygoboot/rc/suggest"
)

// A Service is a "service" section with its options read. The zero value of
// each field is what a service has without the option.
type Service struct {
	Pos     Pos
	Name    string
	Args    []string // the program and its arguments, to be expanded at each start
	Classes []string // "default" if the script names none

	Disabled, Oneshot, Override bool
	Critical                    *Critical
	OnRestart                   []Statement
	RebootOnFailure             string         // a value for sys.powerctl
	RestartPeriod               *time.Duration // nil for Android's five seconds
	TimeoutPeriod               time.Duration
	GentleKill                  bool
	ShutdownCritical            bool
	Sigstop                     bool
	Interfaces                  []string // each INTERFACE/INSTANCE
	InterfacePos                []Pos    // where each of those stands
	Keycodes                    []int    // sorted

	Owner
	Groups       []uint32 // supplementary
	Capabilities *uint64  // bit N for capability N; nil leaves them to the uid
	Seclabel     string   // the SELinux context; "" leaves it to the program's label

	Env         []string // each NAME=VALUE
	Sockets     []Socket
	Files       []File
	Console     string // the terminal's path
	StdioToKmsg bool

	Priority       int // the nice value
	IOPriority     int // as ioprio_set(2) takes it: class<<13 | level
	OOMScoreAdjust *int
	Rlimits        []Rlimit
	Memcg          Memcg
	TaskProfiles   []string
	WritePID       []string

	PIDNamespace, MountNamespace bool
	NetNamespace                 string // the path of one to enter

	// NoEffect holds the options whose subsystem may be lacking, for init to log.
	NoEffect []Statement
}

// Critical says that a service's fifth death within Window, or before the boot
// completes, reboots the device into Target.
type Critical struct {
	Window time.Duration
	Target string
}

// A Socket is made in /dev/socket and passed as ANDROID_SOCKET_name.
type Socket struct {
	Name             string
	Type             int // SOCK_STREAM, SOCK_DGRAM or SOCK_SEQPACKET
	PassCred, Listen bool
	Mode             uint32
	Owner
	Seclabel string // the socket's own SELinux context; "" for its service's
}

// A File is opened by init and passed as ANDROID_FILE_path.
type File struct {
	Path        string
	Read, Write bool
}

// Memcg holds the memcg.* options. A nil field was not given.
type Memcg struct {
	LimitInBytes, SoftLimitInBytes, LimitPercent, Swappiness *int64
	LimitProperty                                            string
}

// newService reads a section. A bad option is reported and left out, as in
// Android, unless the service would gain privilege by that: see [Service.distrust].
// A service that must not run is not usable, and is nil if it cannot be read at all.
func newService(section Section, get Getter, problems *Problems) (s *Service, usable bool) {
	if !problems.add(section.Pos, checkServiceHead(section.Args)) {
		return nil, false
	}
	s = &Service{Pos: section.Pos, Name: section.Args[0], Args: section.Args[1:], Classes: []string{"default"}}
	// Old scripts start these from the ramdisk's /sbin, which Android 10 dropped.
	if program := s.Args[0]; program == "/sbin/ueventd" || program == "/sbin/adbd" {
		s.Args = append([]string{"/system/bin" + program[len("/sbin"):]}, s.Args[1:]...)
	}
	usable = true
	for _, option := range section.Body {
		if problems.full() {
			return nil, false
		}
		k, err := match(options, "service option", option)
		if _, isCommand := LookupCommand(option.Keyword); isCommand {
			err = fmt.Errorf(`%s is a command, not a service option; put it under "on TRIGGER" or after onrestart`, option.Keyword)
		} else if err == nil && k.apply != nil {
			err = k.apply(s, optionInput{option, get})
		}
		if err == nil && k.Needs != "" {
			s.NoEffect = append(s.NoEffect, option)
		}
		if !problems.add(option.Pos, err) && !s.distrust(option) {
			usable = false
		}
	}
	if s.Critical != nil && s.Oneshot && !vendorPredatesAndroid11(get) {
		problems.errorf(s.Pos, "service %q cannot be both critical and oneshot; drop one of them", s.Name)
		usable = false
	}
	return s, usable
}

// vendorPredatesAndroid11 reports whether the system is a device's that Android's newer rules spare.
func vendorPredatesAndroid11(get Getter) bool {
	level, err := strconv.Atoi(cmp.Or(get("ro.vendor.build.version.sdk"), get("ro.build.version.sdk")))
	return err == nil && level < 30
}

func checkServiceHead(args []string) error {
	if len(args) < 2 {
		return errors.New("a service needs a name and a program; usage: service NAME PROGRAM [ARG...]")
	}
	if name := args[0]; !legalPropertyName("init.svc."+name) || len(name) > maxPropertyValue+1 {
		return fmt.Errorf("bad service name %q; use letters, digits and _-.@: for up to %d characters", name, maxPropertyValue+1)
	}
	return nil
}

// distrust takes the place of an option that failed, where leaving it out would
// grant what it was meant to withhold. It reports whether the service may still run.
func (s *Service) distrust(option Statement) bool {
	keyword := option.Keyword
	_, isOption := LookupOption(keyword)
	if !isOption {
		keyword = suggest.Nearest(keyword, []string{"user", "group", "capabilities"})
	}
	switch {
	case keyword == "user":
		return false
	case keyword == "group" && (!isOption || len(option.Args) == 0):
		s.GID = aid.Nobody
	case keyword == "capabilities" && !isOption:
		s.Capabilities = new(uint64)
	}
	return true
}

// setGroups keeps the groups before an unknown one, as Android does. If the
// first is unknown the group is nobody, where Android leaves it root.
func (s *Service) setGroups(names []string) error {
	s.GID = aid.Nobody
	for i, name := range names {
		id, err := parseID("group", name)
		if err != nil {
			return err
		}
		if i == 0 {
			s.GID = id
		} else {
			s.Groups = append(s.Groups, id)
		}
	}
	return nil
}

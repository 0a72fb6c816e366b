// Package servicedef holds what a script says about a service.
package servicedef

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
)

// ParseExec reads the arguments of exec and exec_background, and returns a
// oneshot service with no name and no class.
func ParseExec(args []string) (*Service, error) {
	s := &Service{Args: args, Oneshot: true}
	dashes := slices.Index(args, "--")
	if dashes < 0 {
		return s, nil
	}
	if s.Args = args[dashes+1:]; len(s.Args) == 0 {
		return nil, errors.New(`no program after "--"`)
	}
	if dashes > 0 && args[0] != "-" {
		s.Seclabel = args[0]
	}
	var err error
	if dashes > 1 {
		s.UID, err = argument.ParseID("user", args[1])
	}
	if dashes > 2 && err == nil {
		err = s.SetGroups(args[2:dashes])
	}
	return s, err
}

// Duplicate returns the error for a service that has the name of an earlier one.
func Duplicate(s, first *Service) error {
	return fmt.Errorf(`duplicate service %q is ignored: the first is at %s; rename it, or add "override"`, s.Name, first.Pos)
}

// A Service is a "service" section with its options read. The zero value of
// each field is what a service has without the option.
type Service struct {
	Pos     syntax.Pos
	Name    string
	Args    []string // the program and its arguments, to be expanded at each start
	Classes []string // "default" if the script names none

	Disabled, Oneshot, Override bool
	Critical                    *Critical
	OnRestart                   []syntax.Statement
	RebootOnFailure             string         // a value for sys.powerctl
	RestartPeriod               *time.Duration // nil for Android's five seconds
	TimeoutPeriod               time.Duration
	GentleKill                  bool
	ShutdownCritical            bool
	Sigstop                     bool
	Interfaces                  []string     // each INTERFACE/INSTANCE
	InterfacePos                []syntax.Pos // where each of those stands
	Keycodes                    []int        // sorted

	argument.Owner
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
	Rlimits        []argument.Rlimit
	Memcg          Memcg
	TaskProfiles   []string
	WritePID       []string

	PIDNamespace, MountNamespace bool
	NetNamespace                 string // the path of one to enter

	// NoEffect holds the options whose subsystem may be lacking, for init to log.
	NoEffect []syntax.Statement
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
	argument.Owner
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

// SetGroups keeps the groups before an unknown one, as Android does. If the
// first is unknown the group is nobody, where Android leaves it root.
func (s *Service) SetGroups(names []string) error {
	s.GID = fixedid.Nobody
	for i, name := range names {
		id, err := argument.ParseID("group", name)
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

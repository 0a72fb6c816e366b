package rc

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
	"github.com/zygoboot/zygoboot/internal/initlang/keyword"
	"github.com/zygoboot/zygoboot/internal/initlang/spelling"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// newService reads a section. A bad option is reported and left out, as in
// Android, unless the service would gain privilege by that: see [distrust].
// A service that must not run is not usable, and is nil if it cannot be read at all.
func newService(section syntax.Section, get Getter, problems *Problems) (s *Service, usable bool) {
	if !problems.Add(section.Pos, checkServiceHead(section.Args)) {
		return nil, false
	}
	s = &Service{Pos: section.Pos, Name: section.Args[0], Args: section.Args[1:], Classes: []string{"default"}}
	// Old scripts start these from the ramdisk's /sbin, which Android 10 dropped.
	if program := s.Args[0]; program == "/sbin/ueventd" || program == "/sbin/adbd" {
		s.Args = append([]string{"/system/bin" + program[len("/sbin"):]}, s.Args[1:]...)
	}
	usable = true
	for _, option := range section.Body {
		if problems.Full() {
			return nil, false
		}
		k, err := keyword.MatchOption(option)
		if _, isCommand := keyword.LookupCommand(option.Keyword); isCommand {
			err = fmt.Errorf(`%s is a command, not a service option; put it under "on TRIGGER" or after onrestart`, option.Keyword)
		} else if err == nil && k.Apply != nil {
			err = k.Apply(s, keyword.OptionInput{Statement: option, Get: get})
		}
		if err == nil && k.Needs != "" {
			s.NoEffect = append(s.NoEffect, option)
		}
		if !problems.Add(option.Pos, err) && !distrust(s, option) {
			usable = false
		}
	}
	if s.Critical != nil && s.Oneshot && !vendorPredatesAndroid11(get) {
		problems.Errorf(s.Pos, "service %q cannot be both critical and oneshot; drop one of them", s.Name)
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
	if name := args[0]; !sysprop.IsLegalName("init.svc."+name) || len(name) > sysprop.MaxValue+1 {
		return fmt.Errorf("bad service name %q; use letters, digits and _-.@: for up to %d characters", name, sysprop.MaxValue+1)
	}
	return nil
}

// distrust takes the place of an option that failed, where leaving it out would
// grant what it was meant to withhold. It reports whether the service may still run.
func distrust(s *Service, option Statement) bool {
	meant := option.Keyword
	_, isOption := keyword.LookupOption(meant)
	if !isOption {
		meant = spelling.Nearest(meant, []string{"user", "group", "capabilities"})
	}
	switch {
	case meant == "user":
		return false
	case meant == "group" && (!isOption || len(option.Args) == 0):
		s.GID = fixedid.Nobody
	case meant == "capabilities" && !isOption:
		s.Capabilities = new(uint64)
	}
	return true
}

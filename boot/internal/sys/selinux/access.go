package selinux

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"

	"github.com/zygoboot/zygoboot/boot/internal/sys/ctlfile"
)

// A Permission is one that a daemon enforces, since the kernel knows nothing of
// properties or services. It is safe for concurrent use.
type Permission struct {
	Class, Name string

	once  sync.Once
	class int
	bit   uint32
	err   error
}

// A decision is the policy's answer for one permission.
type decision struct {
	allowed    bool
	audited    bool // no dontaudit rule covers it
	permissive bool // the domain is
}

// Check returns nil if source may do this to target, or if the denial has no
// effect. It logs a denial as the kernel would, with subject after the word "for".
func (p *Permission) Check(source, target, subject string) error {
	d, err := p.decide(source, target)
	if err == nil && d.allowed {
		return nil
	}
	passes := d.permissive || !Enforcing()
	if err == nil {
		denial := fmt.Sprintf("avc:  denied  { %s } for  %s scontext=%s tcontext=%s tclass=%s permissive=%s",
			p.Name, subject, source, target, p.Class, digit(passes))
		if d.audited {
			_ = ctlfile.Write("/dev/kmsg", "<5>"+denial+"\n") // the caller still gets the error
		}
		err = fmt.Errorf("SELinux does not let %s %s %s", source, p.Name, target)
	}
	if passes {
		return nil
	}
	return err
}

// Allows reports whether a rule lets source do this to target, whatever the mode. It logs nothing.
func (p *Permission) Allows(source, target string) bool {
	d, err := p.decide(source, target)
	return err == nil && d.allowed
}

func (p *Permission) decide(source, target string) (decision, error) {
	p.once.Do(p.find)
	if p.err != nil {
		return decision{}, p.err
	}
	if source == "" || target == "" {
		return decision{}, errors.New("SELinux has no context for it")
	}
	answer, err := ask("access", fmt.Sprintf("%s %s %d %x", source, target, p.class, p.bit))
	if err != nil {
		return decision{}, err
	}
	return parseDecision(answer, p.bit)
}

func (p *Permission) find() {
	dir := Dir + "/class/" + p.Class
	class, errClass := readNumber(dir + "/index")
	number, errNumber := readNumber(dir + "/perms/" + p.Name)
	p.err = errors.Join(errClass, errNumber)
	if errors.Is(p.err, fs.ErrNotExist) {
		p.err = fmt.Errorf("the policy has no permission %s in the class %s", p.Name, p.Class)
	}
	if p.err == nil {
		p.class, p.bit = class, 1<<(number-1)
	}
}

func parseDecision(answer string, bit uint32) (decision, error) {
	const permissiveFlag = 1
	var allowed, decided, auditAllow, auditDeny, sequence, flags uint32
	if _, err := fmt.Sscanf(answer, "%x %x %x %x %d %x", &allowed, &decided, &auditAllow, &auditDeny, &sequence, &flags); err != nil {
		return decision{}, fmt.Errorf("the policy answered %q: %w", answer, err)
	}
	return decision{allowed: allowed&bit != 0, audited: auditDeny&bit != 0, permissive: flags&permissiveFlag != 0}, nil
}

// Word makes a name that a client chose fit to stand in a denial: short, and with nothing that could start another field or line.
func Word(name string) string {
	const longest = 200
	return strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' {
			return '?'
		}
		return r
	}, name[:min(len(name), longest)])
}

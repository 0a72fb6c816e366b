package pid1

import (
	"errors"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/init/fsmgr"
	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/protection"
	"github.com/zygoboot/zygoboot/rc"
)

// There is no encryption and no verity here. Where a script asks for them on a disk that
// lasts, init stops before it uses that disk. In memory nothing is at stake, and it goes on.

// vetMount refuses a disk that is to be encrypted or verified, or to hold an encrypted folder. It is called away from the loop.
func (d *daemon) vetMount(e fstab.Entry) error {
	lasts, absent := fsmgr.Mount(e.Mount).Lasts()
	if fsmgr.IsInPlace(e) {
		lasts, absent = !fsmgr.InMemory(e.Target), nil
	}
	if !lasts && absent == nil {
		return nil
	}
	demands := protection.OfEntry(e)
	if len(demands) == 0 && e.Flags&unix.MS_RDONLY == 0 {
		d.importing.Lock()
		defer d.importing.Unlock()
		if demand, ok := protection.Below(e.Target, d.root, d.config.Actions, d.props.Get); ok {
			demands = append(demands, demand)
		}
	}
	switch {
	case len(demands) == 0:
		return nil
	case absent != nil:
		return absent // and no mount is tried, since the device might appear just before it
	}
	return demands[0].Refusal()
}

// mkdirUnlessSecret wraps mkdir, which then makes a folder that is to be encrypted only in memory.
func mkdirUnlessSecret(mkdir func(args []string) error) builtin {
	return func(d *daemon, c rc.Statement) *task {
		demand, isSecret := protection.OfMkdir(c)
		if !isSecret {
			return blocking(fileTimeout, mkdir)(d, c)
		}
		return blocking(fileTimeout, func(args []string) error {
			if !fsmgr.InMemory(demand.Path) {
				return demand.Refusal()
			}
			return mkdir(args)
		})(d, c).then(func(err error) {
			if !d.stopIfRefused(err) {
				d.noteUnprotected(demand)
			}
		})
	}
}

// stopIfRefused shuts the system down if err is a refusal, and reports whether it is.
func (d *daemon) stopIfRefused(err error) bool {
	refusal, ok := errors.AsType[protection.Refusal](err)
	if ok {
		d.abandonBoot(refusal.Path, refusal.Error(), string(refusal.Kind))
	}
	return ok
}

// noteScratchData is told of an fstab's entries once they have been mounted without a refusal.
func (d *daemon) noteScratchData(entries []fstab.Entry) {
	for _, e := range slices.DeleteFunc(entries, func(e fstab.Entry) bool { return e.Target != "/data" }) {
		if demands := protection.OfEntry(e); len(demands) > 0 {
			d.noteUnprotected(demands[0])
		}
	}
}

// noteUnprotected says, once in a boot, that a demand has not been met.
func (d *daemon) noteUnprotected(demand protection.Demand) {
	if !d.notedUnprotected {
		d.notedUnprotected = true
		d.recordPassed(string(demand.Kind), demand.Pos, "zygoboot has none, but "+demand.Path+" is in memory and reaches no disk")
	}
}

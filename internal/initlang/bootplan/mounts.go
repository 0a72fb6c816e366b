package bootplan

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/argument"
	"github.com/zygoboot/zygoboot/internal/initlang/fstab"
	"github.com/zygoboot/zygoboot/internal/initlang/protection"
	"github.com/zygoboot/zygoboot/internal/initlang/rootfs"
	"github.com/zygoboot/zygoboot/internal/initlang/standin"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// needNoDevice are the file systems that a stock kernel mounts whatever their source.
var needNoDevice = []string{
	"binder", "bpf", "cgroup", "cgroup2", "configfs", "debugfs", "devpts", "devtmpfs", "overlay", "proc", "pstore", "ramfs",
	"securityfs", "sysfs", "tmpfs", "tracefs",
}

func (p *planner) mountAll(args []string) error {
	m, _ := fstab.ParseMountAll(args)
	entries, err := fstab.Read(p.root, m.Fstab, p.props.Get)
	if refusal := p.vetDataDisk(entries); refusal != nil {
		p.doom = cmp.Or(p.doom, "init stops it: "+refusal.Error())
		return cmp.Or(p.set("sys.powerctl", "shutdown"), refusal)
	}
	err = cmp.Or(err, p.mountEntries(slices.DeleteFunc(entries, func(e fstab.Entry) bool { return !m.Selects(e) })))
	added := p.config.Import(m.Scripts...)
	p.queue.Add(added.Actions)
	p.addServices(added)
	if m.Early {
		return err
	}
	if err != nil && !sysprop.IsTrue(p.props[standin.PassWaits]) {
		clause := fmt.Sprintf("; the mount_all at %s fails, and so does not fire nonencrypted: %v", p.step.Command.Pos, err)
		p.mountFailure = cmp.Or(p.mountFailure, clause)
		return err
	}
	p.announce("ro.crypto.state", "unsupported")
	return cmp.Or(p.queue.Trigger("nonencrypted"), err)
}

// vetDataDisk refuses, as init does, to mount a disk on a /data that is to be encrypted.
func (p *planner) vetDataDisk(entries []fstab.Entry) error {
	if p.props["ro.boot.userdata"] != "1" || !slices.ContainsFunc(entries, func(e fstab.Entry) bool { return e.Target == "/data" }) {
		return nil
	}
	if demand, ok := protection.Below("/data", p.root, p.config.Actions, p.props.Get); ok {
		return demand.Refusal()
	}
	return nil
}

// mountEntries takes it that the machine has no disk but the one for /data.
func (p *planner) mountEntries(entries []fstab.Entry) error {
	done := map[string]bool{"/data": p.props["ro.boot.userdata"] == "1"}
	var failed []fstab.Entry
	passed := false
	for _, e := range entries {
		switch {
		case done[e.Target]:
		case slices.Contains(needNoDevice, e.Type), rootfs.Exists(p.root, strings.TrimPrefix(e.Source, "loop@")):
			done[e.Target] = true
			p.cover(e.Mount)
		case e.Wait && sysprop.IsTrue(p.props[standin.PassWaits]) && !passed:
			passed = true
			p.pass("%s is skipped unless %s appears at once", e.Target, e.Source)
		case e.MayBeAbsent():
			p.notef("%s is skipped unless the machine has %s", e.Target, e.Source)
		case !e.Has("nofail"):
			failed = append(failed, e)
		}
	}
	for _, e := range failed {
		if !done[e.Target] {
			return fmt.Errorf("%s: %s cannot be mounted, unless the machine has it", e.Pos, e.Source)
		}
	}
	return nil
}

// cover notes a mount that hides a folder's programs. init moves those of /data into the new file system.
func (p *planner) cover(m argument.Mount) {
	const remountOrBind = 1<<5 | 1<<12
	target := path.Clean(m.Target)
	if (m.Type == "tmpfs" || m.Type == "ramfs") && m.Flags&remountOrBind == 0 && target != "/" && target != "/data" {
		p.covered = append(p.covered, target+"/")
	}
}

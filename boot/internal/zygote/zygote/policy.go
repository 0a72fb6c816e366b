package zygote

import (
	"errors"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/boot/internal/wire/zygotewire"
	"github.com/zygoboot/zygoboot/internal/initlang/fixedid"
)

// applyPolicy refuses what peer may not ask for, and completes req from the
// peer's credentials and the system's properties.
//
// Android now leaves apps to SELinux and to the socket's mode. SELinux is
// off by default, and old scripts open the socket to all, so its older rules for apps hold.
func applyPolicy(req *zygotewire.Spawn, peer unix.Ucred, getprop func(string) string) error {
	switch peer.Uid {
	case fixedid.Root:
	case fixedid.System:
		mode := getprop("ro.factorytest")
		if req.UID.Given && req.UID.Value < fixedid.System && mode != "1" && mode != "2" {
			return errors.New("the system uid may not ask for a uid below 1000")
		}
		if req.InvokeWith != "" && req.RuntimeFlags&zygotewire.DebugEnableJDWP == 0 {
			return errors.New("the system uid may name a wrapper only for a debuggable app")
		}
	default:
		if req.UID.Given || req.GID.Given || req.Groups != nil || req.Rlimits != nil ||
			req.InvokeWith != "" || req.AppDataDir != "" {
			return errors.New("only root and system may name ids, groups, limits, a wrapper or a data folder")
		}
	}
	if getprop("ro.debuggable") == "1" {
		req.RuntimeFlags |= zygotewire.DebugEnableJDWP
	}
	if !req.UID.Given {
		req.UID = zygotewire.ID{Value: peer.Uid, Given: true}
	}
	if !req.GID.Given {
		req.GID = zygotewire.ID{Value: peer.Gid, Given: true}
	}
	if req.InvokeWith == "" && req.NiceName != "" {
		req.InvokeWith = getprop("wrap." + req.NiceName)
	}
	return nil
}

//go:build zygotedisplay

package systemserver

import (
	"path"
	"strings"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/framework/aidl"
	"github.com/zygoboot/zygoboot/boot/internal/sys/procfs"
	"github.com/zygoboot/zygoboot/boot/internal/systemserver/screen"
	"github.com/zygoboot/zygoboot/boot/internal/wire/gui"
)

// settingsApp may list all processes, as Android's may by its signature.
const settingsApp = "com.zygoboot.settings"

func (s *server) startDisplay() display {
	return screen.Start(screen.System{Loop: s.loop, Windows: &s.windows, Dispatch: s.input.Dispatch, Changed: s.wakeWaiters})
}

func (s *server) newMeminfo() *binder.Object {
	return aidl.ServeMeminfo(func(c binder.Caller) ([]aidl.ProcessInfo, error) {
		var isSettings bool
		s.loop.Call(func() {
			app := s.apps.App(settingsApp)
			isSettings = app != nil && app.System && app.UID == c.UID
		})
		if err := enforce(c, "REAL_GET_TASKS"); err != nil && !isSettings {
			return nil, err
		}
		return listProcesses()
	})
}

func listProcesses() (infos []aidl.ProcessInfo, err error) {
	processes, err := procfs.Proc.Processes()
	zygotes := map[int]bool{}
	for _, p := range processes {
		if p.PPID == 1 && strings.HasPrefix(p.Name(), "zygote") {
			zygotes[p.PID] = true
		}
	}
	for _, p := range processes {
		if p.KernelThread() {
			continue
		}
		info := aidl.ProcessInfo{PID: p.PID, PPID: p.PPID, Name: path.Base(p.Name())}
		if zygotes[p.PPID] && p.ForkedWithoutExec() {
			memory, _ := procfs.Proc.MemoryWithout(p.PID, "/memfd:"+gui.SurfaceMemory) // one that has just ended has none
			info.Private = int64(memory.PrivateClean + memory.PrivateDirty)
			info.Shared = int64(memory.Resident) - info.Private
		}
		infos = append(infos, info)
	}
	return infos, err
}

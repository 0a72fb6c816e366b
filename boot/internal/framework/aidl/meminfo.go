package aidl

import "github.com/zygoboot/zygoboot/boot/binder"

const (
	iMeminfo     binder.Interface = "com.zygoboot.os.IMeminfo"
	getProcesses                  = binder.FirstCall
)

// A ProcessInfo is a process, as Settings shows it.
type ProcessInfo struct {
	PID, PPID int
	Name      string

	// Shared and Private are in bytes, and leave out surfaces. Only a zygote's forks have them.
	Shared, Private int64
}

// ServeMeminfo returns the object to publish for list.
func ServeMeminfo(list func(binder.Caller) ([]ProcessInfo, error)) *binder.Object {
	return &binder.Object{Interface: iMeminfo, Methods: binder.Methods{
		getProcesses: func(c *binder.Call) error {
			processes, err := list(c.Caller)
			binder.WriteList(c.Reply, processes, func(p *binder.Parcel, info ProcessInfo) {
				p.WriteInt32(int32(info.PID))
				p.WriteInt32(int32(info.PPID))
				p.WriteString(info.Name)
				p.WriteInt64(info.Shared)
				p.WriteInt64(info.Private)
			})
			return err
		},
	}}
}

// GetProcesses returns every process but the kernel's, in order of id. Only a system with a display serves it.
func GetProcesses() ([]ProcessInfo, error) {
	service, err := getService(MeminfoService)
	if err != nil {
		return nil, err
	}
	defer service.Release()
	reply, err := iMeminfo.Call(service, getProcesses, nil)
	if err != nil {
		return nil, err
	}
	return binder.ReadList(reply, func(p *binder.Parcel) ProcessInfo {
		return ProcessInfo{int(p.ReadInt32()), int(p.ReadInt32()), p.ReadString(), p.ReadInt64(), p.ReadInt64()}
	}), reply.Err()
}

package qemu

import "github.com/zygoboot/zygoboot/internal/disk"

// dataDisk keeps /data in a file of the host.
func dataDisk(p plan) (*device, error) {
	if p.Data == "" {
		return nil, nil
	}
	return &device{
		args:       append(drive("if=none,id=data", p.Data), "-device", p.machine.virtio("blk")+",drive=data,serial=userdata"),
		properties: map[string]string{"ro.boot.userdata": "1"},
		whyCold:    "a saved machine would not know what has since been written to the data disk",
		create:     func() error { return disk.CreateData(p.Data) },
	}, p.needBus("a data disk")
}

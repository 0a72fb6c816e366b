package qemu

// androidDisk holds the image's Android tree, which the guest cannot write. The image adds its drivers, as it does on a board.
func androidDisk(p plan) (*device, error) {
	path := p.image.AndroidDisk()
	if path == "" || p.hasBoardDisk() { // a board's disk has a partition for it
		return nil, nil
	}
	return &device{
		args:          append(drive("if=none,id=android,readonly=on", path), "-device", p.machine.virtio("blk")+",drive=android"),
		kernelOptions: p.machine.quickInterrupts(),
	}, p.needBus("an Android tree")
}

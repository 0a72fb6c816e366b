package ueventd

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path"
	"strconv"
)

// partUUIDOf returns a partition's UUID, or "" for another device. Only recent kernels put it in the uevent.
func partUUIDOf(e uevent) string {
	if e.partuuid != "" || e.partn == 0 {
		return e.partuuid
	}
	parent := describe(path.Dir(e.devpath))
	sectorSize, _ := strconv.ParseInt(parent.attribute("queue/logical_block_size"), 10, 64) // with 0, no table is found
	disk, err := os.Open(below("/dev", parent.devname))
	if err != nil {
		warn("reading", parent.devname, err)
		return ""
	}
	defer disk.Close()
	return readPartUUID(disk, sectorSize, e.partn)
}

// readPartUUID returns the UUID of a partition of a GPT, which the kernel has checked already. They count from 1.
func readPartUUID(disk io.ReaderAt, sectorSize int64, number uint32) string {
	const entriesAt, entrySizeAt, uuidAt = 72, 84, 16
	var header [92]byte
	if _, err := disk.ReadAt(header[:], sectorSize); err != nil || string(header[:8]) != "EFI PART" {
		return ""
	}
	order := binary.LittleEndian
	entry := int64(order.Uint64(header[entriesAt:]))*sectorSize + int64(number-1)*int64(order.Uint32(header[entrySizeAt:]))
	var id [16]byte
	if _, err := disk.ReadAt(id[:], entry+uuidAt); err != nil {
		return ""
	}
	return fmt.Sprintf("%08x-%04x-%04x-%x-%x", order.Uint32(id[:]), order.Uint16(id[4:]), order.Uint16(id[6:]), id[8:10], id[10:])
}

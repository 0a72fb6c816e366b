package userdata

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// growPartition has userdata fill a card that is larger than the image which was written to it.
func growPartition() error {
	diskPath, number, err := locate(device)
	if err != nil {
		return err
	}
	// Each write is on the card before the next begins.
	disk, err := os.OpenFile(diskPath, os.O_RDWR|unix.O_SYNC, 0)
	if err != nil {
		return err
	}
	defer disk.Close()
	size, err := disk.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	g, err := planGrowth(disk, size, number)
	if err != nil || g == nil {
		return err
	}
	for _, w := range g.writes {
		if _, err := disk.WriteAt(w.data, w.sector*sectorSize); err != nil {
			return err
		}
	}
	fmt.Printf("The partition userdata now has %d MiB\n", g.size>>20)

	partition := unix.BlkpgPartition{Start: g.offset, Length: g.size, Pno: int32(number)}
	request := unix.BlkpgIoctlArg{Op: unix.BLKPG_RESIZE_PARTITION, Datalen: int32(unsafe.Sizeof(partition)), Data: (*byte)(unsafe.Pointer(&partition))}
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, disk.Fd(), unix.BLKPG, uintptr(unsafe.Pointer(&request))); errno != 0 {
		return fmt.Errorf("the kernel will see the larger partition only at the next boot: %w", errno)
	}
	return nil
}

// locate returns the disk that a partition is on, and its number there.
func locate(partition string) (disk string, number int, err error) {
	var stat unix.Stat_t
	if err := unix.Stat(partition, &stat); err != nil {
		return "", 0, &os.PathError{Op: "stat", Path: partition, Err: err}
	}
	dir, err := filepath.EvalSymlinks(fmt.Sprintf("/sys/dev/block/%d:%d", unix.Major(stat.Rdev), unix.Minor(stat.Rdev)))
	if err != nil {
		return "", 0, err
	}
	text, err := os.ReadFile(dir + "/partition")
	if err != nil {
		return "", 0, err
	}
	number, err = strconv.Atoi(strings.TrimSpace(string(text)))
	return "/dev/" + filepath.Base(filepath.Dir(dir)), number, err
}

package container

import "io"

// A Foreign is a format that firmware comes in, and that is not read.
type Foreign struct {
	Name   string
	Advice string

	at    int64
	magic string
}

const (
	extractIt   = "extract it, and name the result"
	downloadIt  = "the download may have failed"
	noPartition = "it holds no partition, so name system.img or super.img"
)

var foreigners = []Foreign{
	{"a 7-Zip archive", extractIt, 0, "7z\xbc\xaf\x27\x1c"},
	{"a RAR archive", extractIt, 0, "Rar!\x1a\x07"},
	{"the first part of a split zip archive", "join the parts with zip -s 0, and name the result", 0, "PK\x07\x08"},
	{"an empty zip archive", downloadIt, 0, "PK\x05\x06"},
	{"a cpio archive", extractIt, 0, "07070"},
	{"an lzip file", extractIt, 0, "LZIP"},
	{"SquashFS", "extract it with unsquashfs, and name the folder", 0, "hsqs"},
	{"a UBI image", extractIt, 0, "UBI#"},
	{"an ISO 9660 image", extractIt, 0x8001, "CD001"},
	{"a QCOW image", "convert it with qemu-img convert -O raw", 0, "QFI\xfb"},
	{"a VMDK image", "convert it with qemu-img convert -O raw", 0, "KDMV"},
	{"a GPT disk with sectors of 4 KiB", "copy out its super partition, and name that", 4096, "EFI PART"},
	{"a boot image", noPartition, 0, "ANDROID!"},
	{"a vendor boot image", noPartition, 0, "VNDRBOOT"},
	{"a vbmeta image", noPartition, 0, "AVB0"},
	{"the table of a super partition, as in super_empty.img", noPartition, 0, geometryMagic},
	{"OPPO's encrypted OZIP", "decrypt it, and name the zip", 0, "OPPOENCRYPT!"},
	{"Huawei's UPDATE.APP", extractIt, 92, "\x55\xaa\x5a\xa5"},
	{"LG's KDZ", extractIt, 0, "\x28\x05\x00\x00\x24\x38\x22\x25"},
	{"LG's KDZ", extractIt, 0, "\x28\x05\x00\x00\x34\x31\x25\x80"},
	{"LG's DZ", extractIt, 0, "\x32\x96\x18\x74"},
	{"Sony's SIN", extractIt, 0, "\x03SIN"},
	{"Unisoc's PAC", extractIt, 0, "B\x00P\x00_\x00R\x00"},
	{"Rockchip's update image", extractIt, 0, "RKFW"},
	{"Rockchip's update image", extractIt, 0, "RKAF"},
	{"Amlogic's upgrade package", extractIt, 8, "\x56\x19\xb5\x27"},
	{"Allwinner's IMAGEWTY image", extractIt, 0, "IMAGEWTY"},
	{"a Windows program", "run or unpack it, and name the firmware in it", 0, "MZ\x90\x00"},
	{"an ELF program", noPartition, 0, "\x7fELF"},
	{"a web page", downloadIt, 0, "<!DOCTYPE"},
	{"a web page", downloadIt, 0, "<!doctype"},
	{"a web page", downloadIt, 0, "<html"},
	{"a pointer of Git LFS", "fetch the file with git lfs pull", 0, "version https://git-lfs"},
}

// Identify tells from its magic which of the formats that are not read r has.
func Identify(r io.ReaderAt) (Foreign, bool) {
	for _, f := range foreigners {
		if hasMagic(r, f.at, f.magic) {
			return f, true
		}
	}
	return Foreign{}, false
}

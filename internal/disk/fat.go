package disk

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/zygoboot/zygoboot/internal/control/fatdir"
)

// FAT32 is what UEFI, U-Boot and the Raspberry Pi's boot ROM all read.
const (
	sectorSize      = 512
	reservedSectors = 32
	backupSector    = 6
	firstCluster    = fatdir.FirstCluster
	minClusters     = 65525 // with fewer, readers take the volume for FAT16

	minFATSize = 36 << 20
	maxFATSize = 32 << 30
)

type fat32 struct {
	sectors, reserved, clusterSectors, tableSectors int64
}

// planFAT picks the largest clusters, up to 4 KiB, that still make a FAT32.
func planFAT(size, reserved int64) fat32 {
	f := fat32{sectors: size / sectorSize, reserved: reserved, clusterSectors: 8}
	for ; ; f.clusterSectors /= 2 {
		f.tableSectors = roundUp(4*(f.sectors/f.clusterSectors+firstCluster), 4096) / sectorSize
		if f.clusters() >= minClusters || f.clusterSectors == 1 {
			return f
		}
	}
}

func (f fat32) dataSector() int64  { return f.reserved + 2*f.tableSectors }
func (f fat32) clusters() int64    { return (f.sectors - f.dataSector()) / f.clusterSectors }
func (f fat32) clusterSize() int64 { return f.clusterSectors * sectorSize }

// tables returns the offsets of the allocation table and of its copy.
func (f fat32) tables() [2]int64 {
	return [2]int64{f.reserved * sectorSize, (f.reserved + f.tableSectors) * sectorSize}
}

func (f fat32) offset(cluster uint32) int64 {
	return f.dataSector()*sectorSize + int64(cluster-firstCluster)*f.clusterSize()
}

// A volume is a FAT32 whose files have their places, and that is not written yet.
type volume struct {
	fat32
	nodes []*node
	table []uint32
	used  int64 // clusters
}

// placeNodes gives each node one run of clusters. Runs start at multiples of unit bytes, and folders fill theirs.
func (f fat32) placeNodes(nodes []*node, unit int64) (*volume, error) {
	v := &volume{fat32: f, nodes: nodes, table: []uint32{0x0ffffff8, fatdir.EndOfChain}}
	for _, n := range v.nodes {
		size := n.size()
		if n.content == nil {
			size = roundUp(size, unit)
		}
		count := roundUp(size, f.clusterSize()) / f.clusterSize()
		if count == 0 {
			continue
		}
		for f.offset(uint32(len(v.table)))%unit != 0 {
			v.table = append(v.table, 0)
		}
		n.cluster = uint32(len(v.table))
		for range count - 1 {
			v.table = append(v.table, uint32(len(v.table)+1))
		}
		v.table = append(v.table, fatdir.EndOfChain)
		v.used += count
	}
	if need := int64(len(v.table) - firstCluster); need > f.clusters() {
		return nil, &BootFullError{Need: need * f.clusterSize(), Have: f.clusters() * f.clusterSize()}
	}
	return v, nil
}

// writeFAT formats w, which must read as zeros, and stores each file in one run of clusters.
func writeFAT(w io.WriterAt, offset, size int64, serial uint32, files []File) error {
	root, err := newTree(files)
	if err != nil {
		return err
	}
	v, err := planFAT(size, reservedSectors).placeNodes(root.flatten(), sectorSize)
	if err != nil {
		return err
	}
	return v.write(w, offset, serial)
}

// write writes a volume that lies at that offset of its disk.
func (v *volume) write(w io.WriterAt, offset int64, serial uint32) error {
	out := &patcher{w: w}
	for _, sector := range []int64{0, backupSector} {
		out.put(sector*sectorSize, encode(binary.LittleEndian, bootSector{
			Jump: [3]byte{0xeb, 0x58, 0x90}, OEM: [8]byte([]byte("zygoboot")),
			SectorSize: sectorSize, ClusterSectors: byte(v.clusterSectors), Reserved: uint16(v.reserved), Tables: 2,
			Media: 0xf8, TrackSectors: 32, Heads: 64, Hidden: uint32(offset / sectorSize), Sectors: uint32(v.sectors),
			TableSectors: uint32(v.tableSectors), Root: firstCluster, InfoSector: 1, BackupSector: backupSector,
			Drive: 0x80, Extended: 0x29, Serial: serial, Label: volumeLabel, Kind: [8]byte([]byte("FAT32   ")),
			Signature: 0xaa55,
		}))
		out.put((sector+1)*sectorSize, encode(binary.LittleEndian, infoSector{
			Lead: 0x41615252, Magic: 0x61417272, Free: uint32(v.clusters() - v.used), Next: uint32(len(v.table) - 1), Trail: 0xaa550000,
		}))
	}
	for _, start := range v.tables() {
		out.put(start, encode(binary.LittleEndian, v.table))
	}
	for _, n := range v.nodes {
		switch {
		case n.content == nil:
			out.put(v.offset(n.cluster), n.entries())
		case n.cluster != 0:
			if err := out.copy(v.offset(n.cluster), n.content); err != nil {
				return fmt.Errorf("%s: %w", n.name, err)
			}
		}
	}
	return out.err
}

// A BootFullError says that the files outgrow the boot partition.
type BootFullError struct{ Need, Have int64 }

func (e *BootFullError) Error() string {
	return fmt.Sprintf("the boot files take %d MiB, but their partition has room for %d MiB", roundUp(e.Need, 1<<20)>>20, e.Have>>20)
}

type bootSector struct {
	Jump                     [3]byte
	OEM                      [8]byte
	SectorSize               uint16
	ClusterSectors           byte
	Reserved                 uint16
	Tables                   byte
	_, _                     uint16
	Media                    byte
	_, TrackSectors, Heads   uint16
	Hidden, Sectors          uint32
	TableSectors, _, Root    uint32
	InfoSector, BackupSector uint16
	_                        [12]byte
	Drive, _, Extended       byte
	Serial                   uint32
	Label                    [11]byte
	Kind                     [8]byte
	_                        [420]byte
	Signature                uint16
}

type infoSector struct {
	Lead              uint32
	_                 [480]byte
	Magic, Free, Next uint32
	_                 [12]byte
	Trail             uint32
}

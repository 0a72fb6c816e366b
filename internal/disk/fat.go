package disk

import (
	"encoding/binary"
	"fmt"
	"io"
)

// FAT32 is what UEFI, U-Boot and the Raspberry Pi's boot ROM all read.
const (
	sectorSize      = 512
	reservedSectors = 32
	backupSector    = 6
	firstCluster    = 2
	endOfChain      = 0x0fffffff
	minClusters     = 65525 // with fewer, readers take the volume for FAT16

	minFATSize = 36 << 20
	maxFATSize = 32 << 30
)

type fat32 struct {
	sectors, clusterSectors, tableSectors int64
}

// planFAT picks the largest clusters, up to 4 KiB, that still make a FAT32.
func planFAT(size int64) fat32 {
	f := fat32{sectors: size / sectorSize, clusterSectors: 8}
	for ; ; f.clusterSectors /= 2 {
		f.tableSectors = roundUp(4*(f.sectors/f.clusterSectors+firstCluster), 4096) / sectorSize
		if f.clusters() >= minClusters || f.clusterSectors == 1 {
			return f
		}
	}
}

func (f fat32) dataSector() int64  { return reservedSectors + 2*f.tableSectors }
func (f fat32) clusters() int64    { return (f.sectors - f.dataSector()) / f.clusterSectors }
func (f fat32) clusterSize() int64 { return f.clusterSectors * sectorSize }

func (f fat32) offset(cluster uint32) int64 {
	return f.dataSector()*sectorSize + int64(cluster-firstCluster)*f.clusterSize()
}

// writeFAT formats w, which must read as zeros, and stores each file in one run of clusters.
func writeFAT(w io.WriterAt, offset, size int64, serial uint32, files []File) error {
	root, err := newTree(files)
	if err != nil {
		return err
	}
	f := planFAT(size)
	table := []uint32{0x0ffffff8, endOfChain}
	nodes := root.flatten()
	for _, n := range nodes {
		count := roundUp(n.size(), f.clusterSize()) / f.clusterSize()
		if count == 0 {
			continue
		}
		n.cluster = uint32(len(table))
		for range count - 1 {
			table = append(table, uint32(len(table)+1))
		}
		table = append(table, endOfChain)
	}
	used := int64(len(table) - firstCluster)
	if used > f.clusters() {
		return &BootFullError{Need: used * f.clusterSize(), Have: f.clusters() * f.clusterSize()}
	}

	out := &patcher{w: w}
	for _, sector := range []int64{0, backupSector} {
		out.put(sector*sectorSize, encode(binary.LittleEndian, bootSector{
			Jump: [3]byte{0xeb, 0x58, 0x90}, OEM: [8]byte([]byte("zygoboot")),
			SectorSize: sectorSize, ClusterSectors: byte(f.clusterSectors), Reserved: reservedSectors, Tables: 2,
			Media: 0xf8, TrackSectors: 32, Heads: 64, Hidden: uint32(offset / sectorSize), Sectors: uint32(f.sectors),
			TableSectors: uint32(f.tableSectors), Root: firstCluster, InfoSector: 1, BackupSector: backupSector,
			Drive: 0x80, Extended: 0x29, Serial: serial, Label: volumeLabel, Kind: [8]byte([]byte("FAT32   ")),
			Signature: 0xaa55,
		}))
		out.put((sector+1)*sectorSize, encode(binary.LittleEndian, infoSector{
			Lead: 0x41615252, Magic: 0x61417272, Free: uint32(f.clusters() - used), Next: uint32(len(table) - 1), Trail: 0xaa550000,
		}))
	}
	for _, sector := range []int64{reservedSectors, reservedSectors + f.tableSectors} {
		out.put(sector*sectorSize, encode(binary.LittleEndian, table))
	}
	for _, n := range nodes {
		switch {
		case n.content == nil:
			out.put(f.offset(n.cluster), n.entries())
		case n.cluster != 0:
			if err := out.copy(f.offset(n.cluster), n.content); err != nil {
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

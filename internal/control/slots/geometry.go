package slots

import (
	"encoding/binary"
	"slices"

	"github.com/zygoboot/zygoboot/internal/control/fatdir"
)

const (
	// ClusterAlignment divides the number of a slot's first cluster, and the count of its clusters.
	// So a slot has whole cells of the allocation tables.
	ClusterAlignment = CellSize / 4

	// folderClusters start a slot. Clusters count from 2, so the boot image after them starts a cell.
	folderClusters = 2

	// PageSize is that of a slot's boot image.
	PageSize = 4096
)

// Geometry says where things lie in a boot partition, in bytes from its start. It never changes.
type Geometry struct {
	Loader      Loader   `json:"loader"`
	ClusterSize int64    `json:"cluster_size"`
	Tables      [2]int64 `json:"tables"`
	Data        int64    `json:"data"`

	First    [2]uint32 `json:"first"` // each slot's first cluster
	Clusters uint32    `json:"clusters"`

	// Files has the place of each of [Loader.Files], and of the folders that hold them. Each is in one piece, and starts a cell.
	Files map[string]int64 `json:"files"`
}

// Capacity is the size of the largest boot image that a slot holds.
func (g Geometry) Capacity() int64 { return int64(g.Clusters-folderClusters) * g.ClusterSize }

func (g Geometry) offset(cluster uint32) int64 {
	return g.Data + int64(cluster-fatdir.FirstCluster)*g.ClusterSize
}

func (g Geometry) cluster(offset int64) uint32 {
	return uint32((offset-g.Data)/g.ClusterSize) + fatdir.FirstCluster
}

// The files in a slot's folder, as its entry names them.
const (
	KernelFile     = "kernel"
	RamdiskFile    = "ramdisk.img"
	DeviceTreeFile = "dtb"
)

// Parts are the sizes of what follows the header of a boot image. Each starts a page.
type Parts struct {
	Kernel     uint32 `json:"kernel"`
	Ramdisk    uint32 `json:"ramdisk"`
	DeviceTree uint32 `json:"device_tree"`
}

// Size returns that of the whole boot image.
func (p Parts) Size() int64 {
	return PageSize + wholePages(p.Kernel) + wholePages(p.Ramdisk) + wholePages(p.DeviceTree)
}

func wholePages(size uint32) int64 { return (int64(size) + PageSize - 1) / PageSize * PageSize }

// describe returns a slot's folder and its part of the allocation table, for a boot image that fits.
// The file "unused" takes every cluster that no part does, so that no firmware stores a file there.
func (g Geometry) describe(slot Slot, parts Parts) (folder, table []byte) {
	first := g.First[slot]
	links := make([]uint32, g.Clusters)
	chain := func(clusters []uint32) {
		for i, cluster := range clusters {
			links[cluster-first] = fatdir.EndOfChain
			if i > 0 {
				links[clusters[i-1]-first] = cluster
			}
		}
	}
	file := func(base, ext string, clusters []uint32, size uint32) {
		if size > 0 {
			chain(clusters)
			folder = append(folder, fatdir.Entry(fatdir.ShortName(base, ext), fatdir.Archive, clusters[0], size)...)
		}
	}
	next := first
	take := func(size int64) (clusters []uint32) {
		for ; size > 0; size -= g.ClusterSize {
			clusters = append(clusters, next)
			next++
		}
		return clusters
	}

	chain(take(folderClusters * g.ClusterSize))
	folder = slices.Concat(
		fatdir.Entry(fatdir.ShortName(".", ""), fatdir.Directory, first, 0),
		fatdir.Entry(fatdir.ShortName("..", ""), fatdir.Directory, 0, 0))
	unused := take(PageSize)
	part := func(base, ext string, size uint32) {
		clusters := take(int64(size))
		file(base, ext, clusters, size)
		unused = append(unused, take(wholePages(size)-int64(len(clusters))*g.ClusterSize)...)
	}
	part("KERNEL", "", parts.Kernel)
	part("RAMDISK", "IMG", parts.Ramdisk)
	part("DTB", "", parts.DeviceTree)
	unused = append(unused, take(g.Capacity()-parts.Size())...)
	file("UNUSED", "", unused, uint32(int64(len(unused))*g.ClusterSize))

	table, _ = binary.Append(nil, binary.LittleEndian, links) // its size is fixed
	return padded(string(folder), 0, int(folderClusters*g.ClusterSize)), table
}

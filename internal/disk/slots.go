package disk

import (
	"io"
	"os"
	"path"
	"slices"

	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/section"
)

// Slots give a boot partition room for two systems, and put one into slot a.
type Slots struct {
	Loader    slots.Loader
	BootImage *io.SectionReader
	Record    slots.Record
	Entry     string
	ExtraSize int64 // of each extra partition, or 0 to go by its content
}

const (
	// maxSlottedSize keeps each slot below 4 GiB, since one file takes all that is unused.
	maxSlottedSize = 8 << 30
	// spareRoom is left outside the slots, for the files in which firmware keeps its variables.
	spareRoom = 1 << 20
)

// UBootScript is the file that U-Boot runs.
const UBootScript = "boot.scr"

// write formats the boot partition with the board's own files at its start, and the slots after them.
func (s *Slots) write(f *os.File, boot gpt.Partition, serial uint32, files []File) error {
	files = slices.Clone(files)
	for _, file := range s.Loader.Files() {
		files = append(files, File{file.Path, section.Of(file.Content)})
	}
	if s.Loader == slots.UBoot {
		files = append(files, File{UBootScript, section.Of(scriptImage(slots.UBootScript(boot.Offset)))})
	}
	v, geometry, err := s.plan(boot.Size, files)
	if err != nil {
		return err
	}
	partition := slots.NewArea(unsynced{f}, boot.Offset, boot.Size)
	if err := v.write(partition, boot.Offset, serial); err != nil {
		return err
	}
	d, err := slots.Format(partition, geometry)
	if err != nil {
		return err
	}
	if err := section.Copy(io.NewOffsetWriter(d.Area(slots.A), 0), s.BootImage); err != nil {
		return err
	}
	return d.Commit(slots.A, s.Record, s.Entry)
}

func (s *Slots) plan(size int64, files []File) (*volume, slots.Geometry, error) {
	root, err := newTree(files)
	if err != nil {
		return nil, slots.Geometry{}, err
	}
	folders := []*node{{name: slots.A.Letter(), parent: root}, {name: slots.B.Letter(), parent: root}}
	root.children = append(root.children, folders...)
	isSlot := func(n *node) bool { return slices.Contains(folders, n) }
	v, err := planFAT(size, slots.Reserved/sectorSize).placeNodes(slices.DeleteFunc(root.flatten(), isSlot), slots.CellSize)
	if err != nil {
		return nil, slots.Geometry{}, err
	}

	first := roundUp(int64(len(v.table))+spareRoom/v.clusterSize(), slots.ClusterAlignment)
	each := (firstCluster + v.clusters() - first) / 2 / slots.ClusterAlignment * slots.ClusterAlignment
	geometry := slots.Geometry{
		Loader: s.Loader, ClusterSize: v.clusterSize(), Tables: v.tables(), Data: v.offset(firstCluster),
		First: [2]uint32{uint32(first), uint32(first + each)}, Clusters: uint32(each), Files: map[string]int64{},
	}
	if each <= 0 || s.BootImage.Size() > geometry.Capacity() {
		slot := roundUp(s.BootImage.Size()+1, slots.ClusterAlignment*v.clusterSize())
		return nil, geometry, &BootFullError{Need: first*v.clusterSize() + 2*slot, Have: v.clusters() * v.clusterSize()}
	}
	for slot, folder := range folders {
		folder.cluster = geometry.First[slot]
	}
	v.used += 2 * each
	for _, n := range v.nodes {
		isOurs := func(f slots.File) bool { return f.Path == n.path() || path.Dir(f.Path) == n.path() }
		if n.cluster != 0 && slices.ContainsFunc(s.Loader.Files(), isOurs) {
			geometry.Files[n.path()] = v.offset(n.cluster)
		}
	}
	return v, geometry, nil
}

// unsynced is an image that is being built, which no power cut can leave in use.
type unsynced struct{ *os.File }

func (unsynced) Sync() error { return nil }

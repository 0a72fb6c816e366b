package ota

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control/payload"
	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/disk"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/internal/section"
)

func must(t testing.TB, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	if t.Helper(); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func newKey() *rsa.PrivateKey {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		panic(err)
	}
	return key
}

var ourKey, strangersKey = sync.OnceValue(newKey), sync.OnceValue(newKey)

var ourConfig = Config{Target: "gateway", Arch: "arm64", Ready: "up=1"}

func eachLoader(t *testing.T, test func(*testing.T, slots.Loader)) {
	for _, loader := range []slots.Loader{slots.UBoot, slots.SystemdBoot} {
		t.Run(string(loader), func(t *testing.T) { test(t, loader) })
	}
}

// A system is made up from its version, which is its date too.
type system struct {
	Description
	date                  int64
	kernel, ramdisk, tree []byte
	android               []byte
	keys                  []*rsa.PrivateKey
}

func newSystem(loader slots.Loader, version int) *system {
	part := func(name string, count int) []byte {
		return bytes.Repeat(fmt.Append(nil, name, version), count+version*301)
	}
	return &system{
		Description: Description{
			Version: Version, Config: ourConfig, Loader: loader, Tries: 2,
			Entry: fmt.Sprintf("version %d in %s on %s\n", version, SlotWord, UUIDWord),
		},
		date: int64(version), keys: []*rsa.PrivateKey{ourKey()},
		kernel: part("kernel", 1000), ramdisk: part("ramdisk", 700), tree: part("tree", 1),
	}
}

func (s *system) parts() slots.Parts {
	return slots.Parts{Kernel: uint32(len(s.kernel)), Ramdisk: uint32(len(s.ramdisk)), DeviceTree: uint32(len(s.tree))}
}

func (s *system) bootImage() *io.SectionReader {
	var image section.Splice
	for _, part := range [][]byte{[]byte("ANDROID!"), s.kernel, s.ramdisk, s.tree} {
		image.Add(section.Of(part))
		image.PadTo(slots.PageSize)
	}
	return image.Reader()
}

func (s *system) payload(t testing.TB) []byte {
	t.Helper()
	s.Parts = s.parts()
	extension, err := json.Marshal(s.Description)
	must(t, err)
	full := payload.Full{Images: []payload.Image{{Name: Boot, Content: s.bootImage()}}, MaxTimestamp: s.date, Extension: extension, Keys: s.keys}
	if s.android != nil {
		full.Images = append(full.Images, payload.Image{Name: Android, Content: section.Of(s.android)})
	}
	var out bytes.Buffer
	_, err = full.Write(&out)
	must(t, err)
	return out.Bytes()
}

const sector = 512

// A medium is a partition of a file that never changes, with the sectors that have been written since laid over it.
// It can lose its power at any write.
type medium struct {
	base     *io.SectionReader
	durable  map[int64][]byte
	unsynced map[int64][]byte
	written  map[int64]bool // every sector that a write has named
	writes   int
	cutAt    int // the write during which the power goes, from 1
	stuck    func(offset int64) bool
}

var errNoPower = errors.New("the power is cut")

// newMedium returns the boot partition of a new card with that system.
func newMedium(t testing.TB, first *system, mib int64) *medium {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "card"))
	must(t, err)
	t.Cleanup(func() { f.Close() })
	layout := disk.Layout{Name: "test", Size: (mib + 64) << 20, BootSize: mib << 20, Slots: &disk.Slots{
		Loader: first.Loader, BootImage: first.bootImage(), Entry: first.EntryFor(slots.A, "uuid"),
		Record: slots.Record{Parts: first.parts(), Date: first.date, Tries: first.Tries},
	}}
	must(t, layout.Write(f))
	table, err := gpt.Read(f)
	must(t, err)
	boot, _ := table.Find(disk.Boot)
	return (&medium{base: io.NewSectionReader(f, boot.Offset, boot.Size)}).copy()
}

// copy returns what the medium has synced.
func (m *medium) copy() *medium {
	c := &medium{base: m.base, durable: map[int64][]byte{}, unsynced: map[int64][]byte{}, written: map[int64]bool{}}
	maps.Copy(c.durable, m.durable)
	return c
}

func (m *medium) isCut() bool { return m.cutAt != 0 && m.writes >= m.cutAt }

func (m *medium) ReadAt(data []byte, offset int64) (int, error) {
	n, err := m.base.ReadAt(data, offset)
	for _, layer := range []map[int64][]byte{m.durable, m.unsynced} {
		for at := 0; at < n; at += sector {
			copy(data[at:], layer[offset+int64(at)])
		}
	}
	return n, err
}

func (m *medium) WriteAt(data []byte, offset int64) (int, error) {
	if m.isCut() {
		return 0, errNoPower
	}
	if offset%sector != 0 || len(data)%sector != 0 {
		return 0, errors.New("a write is not of whole sectors")
	}
	for part := range slices.Chunk(data, sector) {
		if m.written[offset] = true; m.stuck == nil || !m.stuck(offset) {
			m.unsynced[offset] = slices.Clone(part)
		}
		offset += sector
	}
	if m.writes++; m.isCut() {
		return 0, errNoPower
	}
	return len(data), nil
}

func (m *medium) Sync() error {
	if m.isCut() {
		return errNoPower
	}
	maps.Copy(m.durable, m.unsynced)
	clear(m.unsynced)
	return nil
}

// save writes the partition to a file, for stock tools.
func (m *medium) save(t *testing.T) string {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "partition"))
	must(t, err)
	defer f.Close()
	must(t, f.Truncate(m.base.Size()))
	chunk, zeros := make([]byte, 1<<20), make([]byte, 1<<20)
	for offset := int64(0); offset < m.base.Size(); offset += int64(len(chunk)) {
		if _, err = m.ReadAt(chunk, offset); err == nil && !bytes.Equal(chunk, zeros) {
			_, err = f.WriteAt(chunk, offset)
		}
		must(t, err)
	}
	return f.Name()
}

// boot does the loader's part, and returns the board as its update_engine finds it.
func (m *medium) boot(t testing.TB) (*Board, error) {
	t.Helper()
	d, err := slots.Open(m)
	must(t, err)
	state, err := d.State()
	must(t, err)
	b := &Board{Config: ourConfig, Key: &ourKey().PublicKey, Disk: d, PartUUID: "uuid", Running: state.Next()}
	b.IsTry = state.Trial != nil && state.Trial.Left > 0
	// Begin counts for systemd-boot, as it must on firmware that cannot rename.
	if b.IsTry && d.Loader == slots.UBoot {
		if err := d.StartTrial(b.Running, state.Trial.Left-1); err != nil {
			return nil, err
		}
	}
	return b, b.Begin()
}

func (m *medium) mustBoot(t testing.TB) *Board {
	t.Helper()
	b, err := m.boot(t)
	must(t, err)
	return b
}

func (b *Board) mustStatus(t *testing.T) Status {
	t.Helper()
	status, err := b.Status()
	must(t, err)
	return status
}

// runs reports whether the running slot holds all of the system.
func (b *Board) runs(t *testing.T, m *medium, s *system) bool {
	t.Helper()
	want, err := io.ReadAll(s.bootImage())
	must(t, err)
	record, err := b.Disk.Record(b.Running)
	must(t, err)
	cell := b.Disk.Files[b.Running.Letter()+".conf"]
	if s.Loader == slots.SystemdBoot {
		cell = b.Disk.Files[slots.EntriesFolder+"/"+b.Running.Letter()+".conf"] + slots.CellSize
	}
	entry := section.Head(io.NewSectionReader(m, cell, slots.CellSize), slots.CellSize)
	return record != nil && record.Parts == s.parts() && bytes.HasPrefix(entry, []byte(s.EntryFor(b.Running, "uuid"))) &&
		bytes.Equal(section.Head(b.Disk.Area(b.Running).SectionReader, len(want)), want)
}

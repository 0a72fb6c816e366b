//go:build long

package update

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control/slots"
	"github.com/zygoboot/zygoboot/internal/gpt"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
	"github.com/zygoboot/zygoboot/tools/internal/vm"
)

const sector = 512

// TestPowerCuts has QEMU record every write of a real update, the loader's too, up to the end of the new system's first boot.
// For each point it makes the card that a cut there would have left, and boots that. So a round costs one boot, and no point is missed by luck.
// The disk is taken to have a cache: each sector that was not flushed may be lost.
//
// ZYGOBOOT_TEST_CUTS lowers the number of points from 50.
func TestPowerCuts(t *testing.T) {
	count, err := strconv.Atoi(cmp.Or(os.Getenv("ZYGOBOOT_TEST_CUTS"), "50"))
	must(t, err)
	for _, name := range []string{uBoot, ovmf} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, name, "--var=tries=2")
			r := record(t, p)
			versions := map[string]int{}
			for _, point := range r.choose(t, count) {
				t.Run(fmt.Sprint("write-", point), func(t *testing.T) {
					card := r.cardAt(t, p, point)
					b := p.powerOn(t, plainDrive(card))
					b.expect(t, "getprop ro.version; getprop ro.boot.slot_suffix; getprop sys.update.state", "1 _a good|2 _b good")
					b.expect(t, "sha256sum </data/local/tmp/kept", r.keptSum)
					versions[b.sh(t, "getprop ro.version")]++
					b.powerOff(t)
					r.checkData(t, p, card)
				})
			}
			if t.Logf("the versions that booted: %v", versions); versions["1"] == 0 || versions["2"] == 0 {
				t.Error("the cuts are all on one side of the switch")
			}
		})
	}
}

func (b *board) powerOff(t *testing.T) {
	t.Helper()
	_, _ = b.device.Shell(boottest.Context(t), "setprop sys.powerctl shutdown") // adb may fail as the board goes
	// Only a power-off ends this QEMU, but after an earlier reboot the machine reports that.
	if err := b.Wait(boottest.Context(t)); !errors.Is(err, vm.ErrPoweredOff) && !errors.Is(err, vm.ErrRebooted) {
		t.Fatal(err)
	}
}

// A write is one in QEMU's log.
type write struct {
	offset  int64
	data    *io.SectionReader
	flushed int // how many of the writes before it were flushed by then
}

type recording struct {
	blank   string // the card before the first write
	writes  []write
	first   int // the first write of the update
	keptSum string
}

func record(t *testing.T, p *project) *recording {
	card := p.flash(t)
	zip := p.ota(t, "2")
	r := &recording{blank: p.path("blank.img")}
	p.run(t, "cp", "--sparse=always", card, r.blank)
	log, err := os.Create(p.path("writes.log"))
	must(t, err)
	t.Cleanup(func() { log.Close() })

	b := p.powerOn(t, fmt.Sprintf("driver=blklogwrites,file.driver=file,file.filename=%s,log.driver=file,log.filename=%s", card, log.Name()))
	r.keptSum = b.sh(t, "cd /data/local/tmp; head -c 1000000 /dev/urandom >kept; sync; sha256sum <kept")
	before, err := log.Seek(0, io.SeekEnd)
	must(t, err)
	b.sh(t, "cd /data/local/tmp; setsid sh -c 'while date >busy.new; do mv busy.new busy; sync; sleep 1; done' >/dev/null 2>&1 &")
	b.update(t, zip, "")
	b.powerOff(t)

	// The format is that of Linux's dm-log-writes: a sector of its own, and then a sector for each request, followed by its data.
	var head struct{ Magic, Version, Entries uint64 }
	must(t, binary.Read(io.NewSectionReader(log, 0, sector), binary.LittleEndian, &head))
	at, flushed := int64(sector), 0
	for range head.Entries {
		const flush, discard = 1, 4
		var entry struct{ Sector, Sectors, Flags int64 }
		must(t, binary.Read(io.NewSectionReader(log, at, sector), binary.LittleEndian, &entry))
		if at < before {
			r.first = len(r.writes)
		}
		at += sector
		if entry.Flags&flush != 0 {
			flushed = len(r.writes)
		} else if entry.Flags&discard == 0 {
			r.writes = append(r.writes, write{entry.Sector * sector, io.NewSectionReader(log, at, entry.Sectors*sector), flushed})
			at += entry.Sectors * sector
		}
	}
	return r
}

func (r *recording) partition(t *testing.T, card, name string) (*os.File, gpt.Partition) {
	f, err := os.Open(card)
	must(t, err)
	t.Cleanup(func() { f.Close() })
	table, err := gpt.Read(f)
	must(t, err)
	p, _ := table.Find(name)
	return f, p
}

// choose gives up to two thirds of the points to the writes that decide what boots, and spreads the rest over all others.
func (r *recording) choose(t *testing.T, count int) []int {
	f, boot := r.partition(t, r.blank, "boot")
	geometry, err := slots.ReadGeometry(io.NewSectionReader(f, boot.Offset, boot.Size))
	must(t, err)
	slotsStart := boot.Offset + geometry.Data + int64(geometry.First[slots.A])*geometry.ClusterSize
	var deciding, others []int
	for i := r.first; i < len(r.writes); i++ {
		if r.writes[i].offset < slotsStart {
			deciding = append(deciding, i)
		} else {
			others = append(others, i)
		}
	}
	spread := func(all []int, n int) (some []int) {
		for i := range min(n, len(all)) {
			some = append(some, all[i*(len(all)-1)/max(min(n, len(all))-1, 1)])
		}
		return some
	}
	points := spread(deciding, (2*count+2)/3)
	t.Logf("%d of the %d writes that decide what boots are cut, and %d of the %d others", len(points), len(deciding), count-len(points), len(others))
	points = append(points, spread(others, count-len(points))...)
	slices.Sort(points)
	return points
}

// cardAt returns the card as it is when the power goes during that write.
func (r *recording) cardAt(t *testing.T, p *project, point int) string {
	card := t.TempDir() + "/card.img"
	p.run(t, "cp", "--sparse=always", r.blank, card)
	f, err := os.OpenFile(card, os.O_WRONLY, 0)
	must(t, err)
	defer f.Close()
	random := rand.New(rand.NewPCG(uint64(point), 0))
	for i, w := range r.writes[:point+1] {
		data := make([]byte, w.data.Size())
		_, err := w.data.ReadAt(data, 0)
		must(t, err)
		piece := len(data)
		if i >= r.writes[point].flushed {
			piece = sector
		}
		for at := 0; at < len(data); at += piece {
			if i < r.writes[point].flushed || random.IntN(2) == 0 {
				_, err := f.WriteAt(data[at:][:piece], w.offset+int64(at))
				must(t, err)
			}
		}
	}
	return card
}

func (r *recording) checkData(t *testing.T, p *project, card string) {
	_, data := r.partition(t, card, "userdata")
	if said := p.run(t, "/usr/sbin/e2fsck", "-fn", fmt.Sprintf("%s?offset=%d", card, data.Offset)); strings.Contains(said, "?  no") {
		t.Errorf("/data is not clean:\n%s", said)
	}
}

package ota

import (
	"archive/zip"
	"bytes"
	"crypto/rsa"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control/slots"
)

func install(b *Board, update []byte) error { return b.Install(bytes.NewReader(update), Options{}) }

// takeUpdate installs, reboots and marks good.
func takeUpdate(t *testing.T, m *medium, update []byte) error {
	b, err := m.boot(t)
	if err != nil {
		return err
	}
	if err := install(b, update); err != nil {
		return err
	}
	if b, err = m.boot(t); err != nil {
		return err
	}
	return b.MarkGood()
}

// The sizes give clusters of 512, 1024, 2048 and 4096 bytes.
func TestStockToolsReadBothSlots(t *testing.T) {
	eachLoader(t, func(t *testing.T, loader slots.Loader) {
		for _, mib := range []int64{36, 128, 256, 300} {
			m := newMedium(t, newSystem(loader, 1), mib)
			systems := map[string]*system{"b": newSystem(loader, 5), "a": newSystem(loader, 2)}
			systems["a"].date, systems["a"].tree = 6, nil
			must(t, takeUpdate(t, m, systems["b"].payload(t)))
			must(t, install(m.mustBoot(t), systems["a"].payload(t)))

			file := m.save(t)
			if said, err := exec.Command("/usr/sbin/fsck.vfat", "-n", file).CombinedOutput(); err != nil {
				t.Errorf("%d MiB: %v\n%s", mib, err, said)
			}
			read := func(name string) []byte {
				content, _ := exec.Command("mtype", "-i", file, "::"+name).Output() // an absent file is empty
				return content
			}
			for folder, s := range systems {
				for name, want := range map[string][]byte{slots.KernelFile: s.kernel, slots.RamdiskFile: s.ramdisk, slots.DeviceTreeFile: s.tree} {
					if !bytes.Equal(read(folder+"/"+name), want) {
						t.Errorf("%d MiB: %s/%s is not what was installed", mib, folder, name)
					}
				}
			}
			entries := map[slots.Loader]map[string]string{
				slots.UBoot: {"a.conf": "version 2 in a on uuid", "b.conf": "version 5 in b on uuid"},
				slots.SystemdBoot: {
					"loader/entries/a.conf":      "sort-key 2 version 2 in a on uuid",
					"loader/entries/b.conf":      "sort-key 1 version 5 in b on uuid",
					"loader/entries/newa+2.conf": "sort-key 0 options androidboot.slot_trial=1 version 2 in a on uuid",
				},
			}
			for name, want := range entries[loader] {
				if got := strings.Join(strings.Fields(string(read(name))), " "); got != want {
					t.Errorf("%d MiB: %s holds %q, want %q", mib, name, got, want)
				}
			}
		}
	})
}

// Each write of two updates and their first boots is cut. What was not synced is then lost, kept, or garbage, sector by sector.
func TestAPowerCutAtEveryWrite(t *testing.T) {
	eachLoader(t, func(t *testing.T, loader slots.Loader) {
		random := rand.NewChaCha8([32]byte{})
		old := newSystem(loader, 1)
		start := newMedium(t, old, 36)
		for version := 2; version <= 3; version++ {
			fresh, later := newSystem(loader, version), newSystem(loader, 9)
			update, laterUpdate := fresh.payload(t), later.payload(t)
			whole := start.copy()
			must(t, takeUpdate(t, whole, update))
			outcomes := map[bool]int{}
			for cut := 1; cut <= whole.writes; cut++ {
				m := start.copy()
				m.cutAt = cut
				if err := takeUpdate(t, m, update); !errors.Is(err, errNoPower) {
					t.Fatalf("write %d: %v", cut, err)
				}
				for _, fate := range []string{"lost", "kept", "garbage", "mixed"} {
					after := m.afterCut(fate, random)
					b := after.mustBoot(t)
					isNew := b.runs(t, after, fresh)
					if outcomes[isNew]++; !isNew && !b.runs(t, after, old) {
						t.Fatalf("version %d, write %d, %s: slot %v holds neither system", version, cut, fate, b.Running)
					}
					must(t, b.MarkGood())
					must(t, takeUpdate(t, after, laterUpdate))
					if b = after.mustBoot(t); !b.runs(t, after, later) || b.mustStatus(t).State() != Good {
						t.Fatalf("version %d, write %d, %s: the next update is not taken", version, cut, fate)
					}
				}
			}
			if outcomes[true] == 0 || outcomes[false] == 0 {
				t.Errorf("the cuts are all on one side of the switch: %v", outcomes)
			}
			start, old = whole, fresh
		}
	})
}

func (m *medium) afterCut(fate string, random *rand.ChaCha8) *medium {
	after := m.copy()
	for _, offset := range slices.Sorted(maps.Keys(m.unsynced)) {
		own := fate
		if fate == "mixed" {
			own = []string{"lost", "kept", "garbage"}[random.Uint64()%3]
		}
		switch own {
		case "kept":
			after.durable[offset] = m.unsynced[offset]
		case "garbage":
			after.durable[offset] = make([]byte, sector)
			_, _ = random.Read(after.durable[offset])
		}
	}
	return after
}

// With every sector garbage that an update writes, stock tools must still find the running system.
func TestTheRunningSlotIsNeverWritten(t *testing.T) {
	eachLoader(t, func(t *testing.T, loader slots.Loader) {
		old := newSystem(loader, 1)
		m := newMedium(t, old, 36)
		b := m.mustBoot(t)
		must(t, install(b, newSystem(loader, 2).payload(t)))
		for offset := range m.written {
			m.durable[offset] = bytes.Repeat([]byte{0x5a}, sector)
		}
		kernel, err := exec.Command("mtype", "-i", m.save(t), "::a/kernel").Output()
		if b = m.mustBoot(t); err != nil || !bytes.Equal(kernel, old.kernel) || b.Running != slots.A || !b.runs(t, m, old) {
			t.Errorf("slot a has suffered: %v", err)
		}
	})
}

func TestRefusalsThatWriteNothing(t *testing.T) {
	m := newMedium(t, newSystem(slots.UBoot, 5), 36)
	changed := func(change func(*system)) []byte {
		s := newSystem(slots.UBoot, 6)
		change(s)
		return s.payload(t)
	}
	good := changed(func(*system) {})
	for want, update := range map[string][]byte{
		"signed with another key":               changed(func(s *system) { s.keys = []*rsa.PrivateKey{strangersKey()} }),
		"has no signature":                      changed(func(s *system) { s.keys = nil }),
		"its manifest is damaged":               bytes.Replace(good, []byte("gateway"), []byte("Gateway"), 1),
		`for the target "kiosk"`:                changed(func(s *system) { s.Target = "kiosk" }),
		"with x86_64 and u-boot":                changed(func(s *system) { s.Arch = "x86_64" }),
		"with arm64 and systemd-boot":           changed(func(s *system) { s.Loader = slots.SystemdBoot }),
		"does not fit: its boot has":            changed(func(s *system) { s.kernel = make([]byte, 18<<20) }),
		"has no partition android_b":            changed(func(s *system) { s.android = make([]byte, 4096) }),
		"configuration has more than 4096":      changed(func(s *system) { s.Entry = strings.Repeat("x", 4097) }),
		"older than the running system":         changed(func(s *system) { s.date = 4 }),
		"has version 2":                         changed(func(s *system) { s.Version = 2 }),
		"asks for 8 tries":                      changed(func(s *system) { s.Tries = 8 }),
		"not an update's payload":               []byte("<html>Not here</html>, and some more"),
		"cut short":                             good[:100],
		"zip has no payload.bin near its start": zipOf(t, "other", zip.Store, good),
	} {
		wantError(t, install(m.mustBoot(t), update), want)
		if m.writes != 0 {
			t.Fatalf("%s: the disk was written", want)
		}
	}
	must(t, m.mustBoot(t).Install(bytes.NewReader(changed(func(s *system) { s.date = 4 })), Options{AllowDowngrade: true}))
	wantError(t, install(m.mustBoot(t), good), "not marked good")
}

func TestDamageIsFoundBeforeTheSwitch(t *testing.T) {
	start := newMedium(t, newSystem(slots.UBoot, 1), 36)
	good := newSystem(slots.UBoot, 2).payload(t)
	flipped := func(at int) []byte {
		update := slices.Clone(good)
		update[at] ^= 1
		return update
	}
	area := start.mustBoot(t).Disk.Area(slots.B)
	_, areaAt, _ := area.Outer()
	for _, c := range []struct {
		want   string
		update []byte
		stuck  func(int64) bool
	}{
		{"boot: the payload is damaged", flipped(len(good) / 2), nil},
		{"the signature at its end", flipped(len(good) - 10), nil},
		{"cut short", good[:len(good)/2], nil},
		{"cut short", good[:len(good)-1], nil},
		{"when it is read back", good, func(offset int64) bool { return offset == areaAt+8192 }},
		{"does not keep what is written", good, func(offset int64) bool { return offset < areaAt }},
	} {
		m := start.copy()
		m.stuck = c.stuck
		wantError(t, install(m.mustBoot(t), c.update), c.want)
		if status := m.mustBoot(t).mustStatus(t); status.Running != slots.A || status.Bootable[slots.B] {
			t.Errorf("%s: %+v", c.want, status)
		}
	}
}

// zipOf returns a zip with a small file, and then the content under that name.
func zipOf(t testing.TB, name string, method uint16, content []byte) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	w, err := archive.CreateRaw(&zip.FileHeader{Name: "first", CompressedSize64: 2, UncompressedSize64: 2, CRC32: crc32.ChecksumIEEE([]byte("hi"))})
	must(t, err)
	fmt.Fprint(w, "hi")
	w, err = archive.CreateHeader(&zip.FileHeader{Name: name, Method: method})
	must(t, err)
	_, err = w.Write(content)
	must(t, errors.Join(err, archive.Close()))
	return out.Bytes()
}

func TestAZipWithAnAndroidTreeAndTwoSignatures(t *testing.T) {
	s := newSystem(slots.UBoot, 2)
	s.android, s.keys = bytes.Repeat([]byte("a system"), 5<<17), []*rsa.PrivateKey{strangersKey(), ourKey()}
	for _, method := range []uint16{zip.Store, zip.Deflate} {
		m := newMedium(t, newSystem(slots.UBoot, 1), 36)
		android := slots.NewArea(m.copy(), 0, 8<<20)
		must(t, m.mustBoot(t).Install(bytes.NewReader(zipOf(t, PayloadName, method, s.payload(t))), Options{Android: android}))
		got := make([]byte, len(s.android))
		if _, err := android.ReadAt(got, 0); err != nil || !bytes.Equal(got, s.android) || !m.mustBoot(t).runs(t, m, s) {
			t.Errorf("method %d: the update is not installed: %v", method, err)
		}
	}
}

func TestRollback(t *testing.T) {
	eachLoader(t, func(t *testing.T, loader slots.Loader) {
		m := newMedium(t, newSystem(loader, 1), 36)
		b := m.mustBoot(t)
		want := func(state State, running slots.Slot, rollback string) {
			t.Helper()
			if s := b.mustStatus(t); s.State() != state || s.Running != running || s.Rollback != rollback {
				t.Fatalf("got %s in %+v, want %s in slot %v with %q", s.State(), s, state, running, rollback)
			}
		}
		wantError(t, b.SetActive(slots.B), "no whole system")
		must(t, install(b, newSystem(loader, 2).payload(t)))
		want(NeedReboot, slots.A, "")
		for range 2 {
			b = m.mustBoot(t)
			want(OnTrial, slots.B, "")
			wantError(t, b.SetUnbootable(slots.A), "must stay")
		}
		b = m.mustBoot(t)
		must(t, b.CompleteRollback("kernel_panic"))
		b = m.mustBoot(t)
		must(t, b.CompleteRollback("reboot"))
		want(RolledBack, slots.A, "it started, but the board was reset before up=1 held (boot reason: kernel_panic)")

		must(t, b.SetActive(slots.B))
		must(t, b.Disk.StartTrial(slots.B, 0)) // as a kernel leaves it that never starts
		want(RolledBack, slots.A, neverStarted)
		must(t, b.Withdraw())
		want(Good, slots.A, "")

		must(t, b.SetActive(slots.B))
		must(t, m.mustBoot(t).MarkGood())
		b = m.mustBoot(t)
		if want(Good, slots.B, ""); b.mustStatus(t).Good != [2]bool{true, true} {
			t.Error("the old slot is no longer good")
		}
	})
}

func TestStateOfALaterVersionIsRefused(t *testing.T) {
	m := newMedium(t, newSystem(slots.UBoot, 1), 36)
	cell := make([]byte, sector)
	_, err := m.ReadAt(cell, 2*slots.CellSize)
	must(t, err)
	binary.LittleEndian.PutUint32(cell[8:], slots.Version+1)
	m.durable[2*slots.CellSize] = cell
	_, err = slots.Open(m)
	wantError(t, err, "has version 2, and this system knows only version 1")
}

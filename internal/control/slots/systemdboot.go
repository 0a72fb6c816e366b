package slots

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/zygoboot/zygoboot/internal/control/fatdir"
)

// systemdBoot keeps the state in loader/entries. systemd-boot starts the entry with the
// lowest sort key, but puts one last that has no tries left.
//
// Each entry is a cell with its key, and then a cell with the rest. a.conf has the key 2, and b.conf has 1 or 3.
// A third file has 0. During a trial it is named as in newb+3.conf, which systemd-boot
// renames to newb+2-1.conf as it counts, and at other times trial.off.
// The folder's first sector is full, so that only the third file is ever in the second.
// A torn rename can therefore lose the trial, and nothing else.
type systemdBoot struct{ *Disk }

const (
	// EntriesFolder holds systemd-boot's entries, and may hold no file but those of [Loader.Files].
	EntriesFolder = "loader/entries"

	trialFile = "trial.off"
)

var trialName = regexp.MustCompile(`^new([ab])\+(\d)(-\d)?\.conf$`)

func systemdBootEntry(slot Slot) string { return slot.Letter() + ".conf" }

func sortKey(key int) string { return fmt.Sprintf("sort-key %d\n", key) }

func systemdBootFiles() []File {
	entry := func(name, head string) File { return File{EntriesFolder + "/" + name, padded(head, '\n', 2*CellSize)} }
	files := []File{
		entry(systemdBootEntry(A), sortKey(2)),
		entry(systemdBootEntry(B), ""),
		entry(trialFile, sortKey(0)+"options "+trialArgument+"1\n"),
	}
	// A sector has 16 places. "." and ".." take one each, and a file two. Files are stored in the order of their names.
	for i := range 5 {
		files = append(files, File{Path: fmt.Sprint(EntriesFolder, "/pad", i)})
	}
	return files
}

func (s systemdBoot) place(name string) int64 { return s.Files[EntriesFolder+"/"+name] }

func (s systemdBoot) entryCell(slot Slot) int64 { return s.place(systemdBootEntry(slot)) + CellSize }

// keyOfB returns the first sector of b.conf.
func keyOfB(preferred Slot) []byte {
	if preferred == B {
		return padded(sortKey(1), '\n', sectorSize)
	}
	return padded(sortKey(3), '\n', sectorSize)
}

func (s systemdBoot) state() (state State, err error) {
	key, err := get(s.device, s.place(systemdBootEntry(B)), sectorSize)
	if err != nil {
		return state, err
	}
	if bytes.Equal(key, keyOfB(B)) {
		state.Default = B
	}
	state.Trial, _, err = s.trial()
	return state, err
}

// trial also reports whether systemd-boot has counted any try.
func (s systemdBoot) trial() (trial *Trial, isCounted bool, err error) {
	folder, err := get(s.device, s.Files[EntriesFolder], CellSize)
	if err != nil {
		return nil, false, err
	}
	files := fatdir.Clusters(folder)
	for _, slot := range []Slot{A, B} {
		if name := systemdBootEntry(slot); files[name] != s.cluster(s.place(name)) {
			return nil, false, fmt.Errorf("%s/%s has been replaced by another program, so the slots cannot be switched; "+
				"write the card again with `zygoboot flash --keep-data`", EntriesFolder, name)
		}
	}
	for name := range files {
		match := trialName.FindStringSubmatch(name)
		if match == nil {
			continue
		}
		// A torn rename may leave both names, and systemd-boot then takes the one with more tries.
		if left := int(match[2][0] - '0'); trial == nil || left > trial.Left {
			trial, isCounted = &Trial{Slot(match[1][0] - 'a'), left}, match[3] != ""
		}
	}
	return trial, isCounted, nil
}

func (s systemdBoot) setDefault(slot Slot) error {
	return put(s.device, s.place(systemdBootEntry(B)), keyOfB(slot))
}

// nameTrialFile writes size bytes of the folder, from its second sector on.
func (s systemdBoot) nameTrialFile(name string, size int) error {
	alias := fatdir.ShortName("TRIAL", "OFF")
	entries := slices.Concat(fatdir.Long(name, alias), fatdir.Entry(alias, fatdir.Archive, s.cluster(s.place(trialFile)), 2*CellSize))
	return put(s.device, s.Files[EntriesFolder]+sectorSize, padded(string(entries), 0, size))
}

func (s systemdBoot) startTrial(slot Slot, tries int) error {
	entry, err := get(s.device, s.entryCell(slot), CellSize)
	if err != nil {
		return err
	}
	if err := put(s.device, s.place(trialFile)+CellSize, entry); err != nil {
		return err
	}
	return s.nameTrialFile(fmt.Sprintf("new%s+%d.conf", slot.Letter(), tries), sectorSize)
}

// endTrial also clears what the renames have left.
func (s systemdBoot) endTrial() error { return s.nameTrialFile(trialFile, CellSize-sectorSize) }

// countTry is for firmware that cannot rename a file, where systemd-boot would start a bad slot for ever.
func (s systemdBoot) countTry() error {
	trial, isCounted, err := s.trial()
	if err != nil || trial == nil || isCounted || trial.Left == 0 {
		return err
	}
	return s.StartTrial(trial.Slot, trial.Left-1)
}

package slots

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// uBoot keeps the state in raw sectors, since U-Boot's fatwrite can tear a whole volume.
// Only a sector's first four bytes count, and any but the expected word means "no".
// Each try has a sector of its own, which the script wipes. So a torn write uses up one try, and loses nothing else.
type uBoot struct{ *Disk }

const (
	wordUseB = "useb" // in defaultCell
	wordTry  = "try"  // in trialCell, with the slot's letter
	wordLeft = "left" // in the cell of each try that is left
)

func uBootEntry(slot Slot) string { return slot.Letter() + ".conf" }

func tryCell(i int) int64 { return firstTryCell + int64(i)*CellSize }

func (u uBoot) entryCell(slot Slot) int64 { return u.Files[uBootEntry(slot)] }

func (u uBoot) state() (state State, err error) {
	cells, err := get(u.device, 0, Reserved)
	if err != nil {
		return state, err
	}
	says := func(cell int64, word string) bool { return string(cells[cell:][:len(word)]) == word }
	if says(defaultCell, wordUseB) {
		state.Default = B
	}
	left := 0
	for i := range MaxTries {
		if says(tryCell(i), wordLeft) {
			left++
		}
	}
	for _, slot := range []Slot{A, B} {
		if says(trialCell, wordTry+slot.Letter()) {
			state.Trial = &Trial{slot, left}
		}
	}
	return state, nil
}

func (u uBoot) putWord(cell int64, word string) error {
	return put(u.device, cell, padded(word, 0, sectorSize))
}

func (u uBoot) setDefault(slot Slot) error {
	if slot == B {
		return u.putWord(defaultCell, wordUseB)
	}
	return u.putWord(defaultCell, "")
}

func (u uBoot) startTrial(slot Slot, tries int) error {
	cells := make([]byte, MaxTries*CellSize)
	for i := range tries {
		copy(cells[i*CellSize:], wordLeft)
	}
	if err := put(u.device, firstTryCell, cells); err != nil {
		return err
	}
	return u.putWord(trialCell, wordTry+slot.Letter())
}

func (u uBoot) endTrial() error { return u.putWord(trialCell, "") }

// countTry has nothing to do, for the script starts no trial that it has not counted.
func (uBoot) countTry() error { return nil }

// uBootScript needs only commands that U-Boot's standard boot does. sysboot returns if it cannot start a kernel.
// Words in capitals are filled in.
const uBootScript = `setenv slot_at ${kernel_addr_r}
setenv slot_new
setenv slot_order a b
${devtype} dev ${devnum}
if READ DEFAULT 1 && HOLDS USE_B; then setenv slot_order b a; fi
if READ TRIAL 1; then
	if HOLDS TRY_A; then setenv slot_new a; fi
	if HOLDS TRY_B; then setenv slot_new b; fi
fi
if test -n "${slot_new}"; then
	for slot_try in TRIES; do
		if READ ${slot_try} 1 && HOLDS LEFT; then
			mw.b ${slot_at} 0 0x200
			${devtype} write ${slot_at} ${slot_try} 1
			if READ ${slot_try} 1 && HOLDS 0; then
				echo "Trying the new system in slot _${slot_new}"
				setenv slot_trial 1
				BOOT /${slot_new}.conf
			else
				echo "The try cannot be counted, so slot _${slot_new} is not started"
			fi
		fi
	done
fi
setenv slot_trial 0
for slot_old in ${slot_order}; do
	BOOT /${slot_old}.conf
done
`

// UBootScript returns the text of boot.scr, for a boot partition at that offset of its disk.
func UBootScript(partition int64) string {
	sector := func(cell int64) string { return fmt.Sprintf("%#x", (partition+cell)/sectorSize) }
	number := func(word string) string { return fmt.Sprintf("%#x", binary.LittleEndian.Uint32([]byte(word))) }
	var tries []string
	for i := range MaxTries {
		tries = append(tries, sector(tryCell(i)))
	}
	return strings.NewReplacer(
		"READ", "${devtype} read ${slot_at}",
		"HOLDS", "itest.l *${slot_at} ==",
		"BOOT", "sysboot ${devtype} ${devnum}:${distro_bootpart} any ${pxefile_addr_r}",
		"DEFAULT", sector(defaultCell),
		"TRIAL", sector(trialCell),
		"TRIES", strings.Join(tries, " "),
		"USE_B", number(wordUseB),
		"TRY_A", number(wordTry+A.Letter()),
		"TRY_B", number(wordTry+B.Letter()),
		"LEFT", number(wordLeft),
	).Replace(uBootScript)
}

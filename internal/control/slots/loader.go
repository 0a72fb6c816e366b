package slots

// A Loader is a program that can choose between the slots, and count tries.
type Loader string

// The loaders.
const (
	UBoot       Loader = "u-boot"
	SystemdBoot Loader = "systemd-boot"
)

// A loader keeps the state in the form that one of them reads.
type loader interface {
	state() (State, error)
	setDefault(Slot) error
	startTrial(slot Slot, tries int) error // only when there is none
	endTrial() error
	countTry() error
	entryCell(Slot) int64
}

// TrialProperty is 1 in a boot that the loader has counted as a try.
const TrialProperty = "ro.boot.slot_trial"

const trialArgument = "androidboot.slot_trial="

// A File is one that a new volume must have, for this package to change in place.
type File struct {
	Path    string
	Content []byte
}

// Files returns those that the loader needs.
func (l Loader) Files() []File {
	if l == SystemdBoot {
		return systemdBootFiles()
	}
	blank := padded("", '\n', CellSize)
	return []File{{uBootEntry(A), blank}, {uBootEntry(B), blank}}
}

// Arguments returns the words that an entry must put on the kernel's command line, for the slot with that letter.
func (l Loader) Arguments(letter string) string {
	arguments := "androidboot.slot_suffix=_" + letter
	if l == UBoot {
		arguments += " " + trialArgument + "${slot_trial}"
	}
	return arguments
}

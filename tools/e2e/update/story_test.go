package update

import "testing"

const (
	leaveNote = "echo kept >/data/local/tmp/note; sync"
	whatRuns  = "getprop ro.version; getprop ro.boot.slot_suffix; cat /data/local/tmp/note"
)

func TestUpdateAndRollBackUnderUBoot(t *testing.T) { tellStory(t, newProject(t, uBoot)) }

// tellStory leaves version 2 running in slot b, after a rollback.
func tellStory(t *testing.T, p *project, flashFlags ...string) *board {
	b := p.powerOn(t, plainDrive(p.flash(t, flashFlags...)))
	b.sh(t, leaveNote)
	b.expect(t, whatRuns, "1 _a kept")

	b.update(t, p.ota(t, "2"), "")
	b.expect(t, whatRuns, "2 _b kept")
	b.expect(t, "for c in get-number-slots get-current-slot get-active-boot-slot 'get-suffix 0'; do bootctl $c; done", "2 1 1 _a")
	b.expect(t, "for n in 0 1 2; do bootctl is-slot-marked-successful $n 2>/dev/null; echo $?; done", "0 0 64")

	b.update(t, p.ota(t, "2", "--key=other.pem"), "signed with another key")

	b.update(t, p.ota(t, "3", "--var=fault=hang"), "rolled back to slot _b: sys.boot_completed=1 did not hold within 8s")
	b.expect(t, whatRuns, "2 _b kept")
	b.expect(t, "getprop sys.update.state; bootctl is-slot-bootable 0; echo $?", "rolled_back 70")
	return b
}

//go:build long

package boards

import (
	"crypto/md5"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"testing"
	"time"
)

var (
	cuts    = flag.Int("cuts", 100, "how often TestPowerCuts cuts the power")
	cutSeed = flag.Uint64("cut-seed", 1, "chooses the moments of TestPowerCuts")
)

const (
	cutsPerCard = 5
	cutCardSize = 20 << 30

	// writer syncs file after file, with a property, and leaves other writes unsynced between them.
	writer = `mkdir -p /data/f; cd /data/f; i=%d; while i=$((i + 1)); do ` +
		`seq $i 97 99999 >$i && fsync $i . .. && setprop persist.synced $i && echo "synced" $i.; ` +
		`cp /system/bin/mksh new && mv new old$((i %% 3)); done`
)

// A cut comes a random time after the console has said one of these. So it finds the same work under way on a slow host as on a fast one.
var (
	inFirstBoot = []string{`vda: vda1`, `mounted filesystem`, `unmounting filesystem`, `resizing filesystem`, `(?s)resized filesystem.*?resized filesystem`, `meta_bg`}
	inLaterBoot = []string{`vda: vda1`, `mounted filesystem`, `unmounting filesystem`, `sys.boot_completed=1`}
)

// TestPowerCuts kills QEMU, which loses all that the guest has not given to its disk. One boot serves each cut, and checks the last.
func TestPowerCuts(t *testing.T) {
	random := rand.New(rand.NewPCG(*cutSeed, 0))
	c := largerCard(t, "generic-arm64", cutCardSize, "")
	cutAfter := func(b *board, longest time.Duration, moments ...string) {
		moment, delay := moments[random.IntN(len(moments))], time.Duration(random.Int64N(int64(longest)))
		t.Logf("cutting %v after %s", delay.Round(time.Millisecond), moment)
		b.await(t, moment)
		time.Sleep(delay)
		b.Close()
	}
	for left := *cuts; left > 0 && !t.Failed(); left -= cutsPerCard {
		must(t, os.Remove(c.path))
		c.flash(t)
		must(t, os.Truncate(c.path, cutCardSize))
		cutAfter(c.powerOn(t), 200*time.Millisecond, inFirstBoot...)

		synced := 0
		for range min(left, cutsPerCard) - 1 {
			b := c.powerOn(t)
			if random.IntN(3) == 0 {
				cutAfter(b, 300*time.Millisecond, inLaterBoot...)
				continue
			}
			b.expectSynced(t, synced)
			b.enter(t, fmt.Sprintf(writer, synced))
			cutAfter(b, 2*time.Second, `synced \d+\.`)
			said := regexp.MustCompile(`synced (\d+)\.`).FindAllStringSubmatch(b.Console(), -1)
			synced, _ = strconv.Atoi(said[len(said)-1][1]) // it is digits
		}

		b := c.powerOn(t)
		b.expectSynced(t, synced)
		b.until(t, "[ $("+dataGiB+") = 19 ]")
		b.powerOff(t)
		c.checkData(t)
	}
}

// expectSynced waits for the boot, and wants the first n files of [writer] and its property.
func (b *board) expectSynced(t *testing.T, n int) {
	t.Helper()
	b.awaitBoot(t)
	if n == 0 {
		return
	}
	sum := md5.New()
	for i := 1; i <= n; i++ {
		for number := i; number <= 99999; number += 97 {
			fmt.Fprintln(sum, number)
		}
	}
	b.expect(t, fmt.Sprintf("cd /data/f && cat $(seq %d) | md5sum -b; getprop persist.synced", n), fmt.Sprintf("%x\n(%d|%d)", sum.Sum(nil), n, n+1))
}

//go:build long

package speed

import (
	"cmp"
	"crypto/sha256"
	"debug/elf"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	at "github.com/zygoboot/zygoboot/internal/androidtest"
	"github.com/zygoboot/zygoboot/tools/e2e/internal/boottest"
)

var (
	payloadMiB    = flag.Int("payload-mib", 1024, "the size of BenchmarkPayloadImport's payload.bin")
	payloadRounds = flag.Int("payload-rounds", 1, "how many times it imports that, after once to warm up")
)

// operationSize is what each operation of a full OTA writes.
const operationSize = 2 << 20

// phoneLikeImage returns the path of a system image that packs to about that many MiB. Like a phone's, it shrinks
// to about a half: two thirds of it are machine code, and the rest does not compress. Its files repeat, so that packing it is quick.
func phoneLikeImage(b *testing.B, mib int) string {
	code := at.Read(b, boottest.Binary(b))[:4*operationSize]
	noise := make([]byte, 2*operationSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // it never fails
	content := append([]byte(code), noise...)
	packed := len(at.Filter(b, "xz", code)) + len(noise)

	dir := at.Folder(b, at.Files{"bin/linker64": at.Program(elf.EM_AARCH64), "lib64/empty": ""})
	for i := range (mib<<20 + packed - 1) / packed {
		if err := os.WriteFile(fmt.Sprintf("%s/lib64/lib%d.so", dir, i), content, 0o644); err != nil {
			b.Fatal(err)
		}
	}
	image := filepath.Join(b.TempDir(), "system.img")
	at.Run(b, "mkfs.erofs", "-Enoinline_data", image, dir)
	if err := os.RemoveAll(dir); err != nil {
		b.Fatal(err)
	}
	return image
}

// packImage writes payload.bin as update_engine does, with xz wherever that is smaller, and the same xz streams as blobs.xz.
func packImage(b *testing.B, image, dir string) {
	check := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	const replace, replaceXZ = 0, 8
	f, err := os.Open(image)
	check(err)
	defer f.Close()

	var operations strings.Builder
	var blobs, streams []io.Reader
	type packing struct{ plain, xz string }
	known, whole := map[[sha256.Size]byte]packing{}, sha256.New()
	var size, blobsSize int
	for piece := make([]byte, operationSize); ; {
		n, err := io.ReadFull(f, piece)
		if errors.Is(err, io.EOF) {
			break
		}
		if !errors.Is(err, io.ErrUnexpectedEOF) {
			check(err)
		}
		whole.Write(piece[:n])
		sum := sha256.Sum256(piece[:n])
		p, isKnown := known[sum]
		if !isKnown {
			p.xz = at.Filter(b, "xz --check=none --lzma2=preset=6,dict=2MiB", string(piece[:n]))
			if len(p.xz) >= n {
				p.plain = string(piece[:n])
			}
			known[sum] = p
		}
		kind, blob := uint64(replaceXZ), cmp.Or(p.plain, p.xz)
		if p.plain != "" {
			kind = replace
		}
		operations.WriteString(at.PayloadOperation(kind, size, n, blobsSize, blob))
		blobs, streams = append(blobs, strings.NewReader(blob)), append(streams, strings.NewReader(p.xz))
		size, blobsSize = size+n, blobsSize+len(blob)
	}
	start := at.PayloadStart(at.PayloadPartition("system", size, [sha256.Size]byte(whole.Sum(nil)), operations.String()))
	for name, parts := range map[string][]io.Reader{"payload.bin": append([]io.Reader{strings.NewReader(start)}, blobs...), "blobs.xz": streams} {
		out, err := os.Create(filepath.Join(dir, name))
		check(err)
		_, err = io.Copy(out, io.MultiReader(parts...))
		check(errors.Join(err, out.Close()))
	}
}

// BenchmarkPayloadImport compares importing a payload.bin with extracting it first and importing the result.
// payload-dumper-go extracts it if that is in PATH. Otherwise xz decompresses the same bytes.
func BenchmarkPayloadImport(b *testing.B) {
	dir, image := b.TempDir(), phoneLikeImage(b, *payloadMiB)
	packImage(b, image, dir)
	if err := os.Remove(image); err != nil {
		b.Fatal(err)
	}
	peer, extract := "xz", "mkdir out && xz -dc -T0 blobs.xz >out/system.img"
	if _, err := exec.LookPath("payload-dumper-go"); err == nil {
		peer, extract = "payload-dumper-go", "payload-dumper-go -o out payload.bin >/dev/null"
	}

	var work [2]time.Duration // the processors' time for each rival, which a busy host disturbs less
	timed := func(rival int, script string) time.Duration {
		for _, name := range []string{"out", "cache"} {
			if err := os.RemoveAll(filepath.Join(dir, name)); err != nil {
				b.Fatal(err)
			}
		}
		syscall.Sync()
		cmd := exec.CommandContext(b.Context(), "sh", "-ec", script, boottest.Binary(b))
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "ZYGOBOOT_CACHE="+filepath.Join(dir, "cache"))
		start := time.Now()
		if r := boottest.Run(b, cmd); r.Status != 0 || strings.Contains(r.Stderr, "warning") {
			b.Fatal(r)
		}
		work[rival] += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
		return time.Since(start)
	}
	const importing = `"$0" rc plan ` + boottest.ARM64 + ` --android `
	inTwoSteps := func() time.Duration { return timed(0, extract+"; "+importing+"out/system.img") }
	var peak int
	atOnce := func() time.Duration {
		// A child's peak starts from its parent's, so GNU time measures it from a small process.
		took := timed(1, "env time -f %M -o peak "+importing+"payload.bin")
		var kib int
		if _, err := fmt.Sscan(at.Read(b, filepath.Join(dir, "peak")), &kib); err != nil {
			b.Fatal(err)
		}
		peak = max(peak, kib)
		return took
	}
	s := race(b, *payloadRounds, inTwoSteps, atOnce)
	b.ReportMetric(s[0], peer+"-and-import-s")
	b.ReportMetric(s[1]/s[0], "import/that")
	b.ReportMetric(work[1].Seconds()/work[0].Seconds(), "cpu/that")
	b.ReportMetric(float64(peak)/1024, "peak-MiB")
}

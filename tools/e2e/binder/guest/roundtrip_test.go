//go:build guest

package guest

import (
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/zygoboot/zygoboot/boot/binder"
)

const payloadSize = 32

// BenchmarkRoundTrip has another process echo 32 bytes: through a method with
// its interface token and parcels, through a net.UnixConn, and through bare
// blocking reads and writes on a Unix socket. They take turns, so that a busy
// host slows all alike, and the medians of the turns are reported.
func BenchmarkRoundTrip(b *testing.B) {
	r := startPeer(b, 0)
	payload := make([]byte, payloadSize)
	ways := []struct {
		name string
		trip func() error
		ns   []float64
	}{
		{name: "binder", trip: func() error { return r.echo(payload) }},
		{name: "socket", trip: socketTrip(b, r, false)},
		{name: "blocking-socket", trip: socketTrip(b, r, true)},
	}
	const tripsPerTurn = 200
	for b.Loop() {
		for i := range ways {
			start := time.Now()
			for range tripsPerTurn {
				if err := ways[i].trip(); err != nil {
					b.Fatal(err)
				}
			}
			ways[i].ns = append(ways[i].ns, float64(time.Since(start))/tripsPerTurn)
		}
	}
	median := func(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }
	for i, way := range ways {
		b.ReportMetric(median(way.ns), way.name+"-ns")
		if i > 0 {
			b.ReportMetric(median(ways[0].ns)/median(way.ns), "binder/"+way.name)
		}
	}
}

func socketTrip(b *testing.B, r remote, blocking bool) func() error {
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		b.Fatal(err)
	}
	theirs := os.NewFile(uintptr(pair[1]), "socket")
	defer theirs.Close()
	r.call(b, echoSocket, func(p *binder.Parcel) { p.WriteFile(theirs); p.WriteBool(blocking) })
	conn, err := connect(os.NewFile(uintptr(pair[0]), "socket"), blocking)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { conn.Close() })
	buf := make([]byte, payloadSize)
	return func() error {
		_, errWrite := conn.Write(buf)
		_, errRead := io.ReadFull(conn, buf)
		return errors.Join(errWrite, errRead)
	}
}

func connect(f *os.File, blocking bool) (io.ReadWriteCloser, error) {
	if blocking {
		return f, nil
	}
	defer f.Close()
	return net.FileConn(f)
}

func serveSocket(c *binder.Call) error {
	conn, err := connect(c.Data.ReadFile(), c.Data.ReadBool())
	if err != nil {
		return err
	}
	go func() {
		defer conn.Close()
		for buf := make([]byte, payloadSize); ; {
			if _, err := io.ReadFull(conn, buf); err != nil {
				return
			}
			_, _ = conn.Write(buf)
		}
	}()
	return nil
}

package fastboot

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/bootimg/imgtest"
	"github.com/zygoboot/zygoboot/internal/section"
	"github.com/zygoboot/zygoboot/tools/internal/fastboottest"
)

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	if t.Helper(); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func bootImages(t *testing.T, version uint32) (dir string, boot, vendor []byte) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "my board")
	must(t, os.Mkdir(dir, 0o755))
	write := func(kind bootimg.Kind, version uint32, part bootimg.Part) []byte {
		img := bootimg.Image{
			Header: bootimg.Header{Kind: kind, Version: version, PageSize: 2048, Cmdline: "quiet"},
			Parts:  map[bootimg.Part]*io.SectionReader{part: section.Of(imgtest.Noise(5000))},
		}
		path := filepath.Join(dir, string(kind)+".img")
		must(t, img.WriteFile(path))
		return imgtest.ReadFile(t, path)
	}
	return dir, write(bootimg.KindBoot, version, bootimg.Kernel), write(bootimg.KindVendorBoot, 4, bootimg.DTB)
}

func TestFastboot(t *testing.T) {
	for _, version := range []uint32{0, 2, 4} {
		dir, boot, vendor := bootImages(t, version)
		device := fastboottest.Start(t, "boot", "vendor_boot")
		var log strings.Builder
		client := Device{Serial: device.Serial, Wait: time.Minute, Output: &log}
		if product, err := client.Product(t.Context()); err != nil || product != fastboottest.Product {
			t.Fatalf("Product: %q, %v", product, err)
		}
		want := map[string][]byte{"boot": boot}
		err := client.Boot(t.Context(), dir)
		if diff := cmp.Diff(want, device.Received()); err != nil || diff != "" {
			t.Errorf("version %d: Boot: %v\n%s%s", version, err, &log, diff)
		}
		if want["flash:boot"] = boot; version >= 3 {
			want["flash:vendor_boot"] = vendor
		}
		err = client.Flash(t.Context(), dir)
		if diff := cmp.Diff(want, device.Received()); err != nil || diff != "" {
			t.Errorf("version %d: Flash: %v\n%s%s", version, err, &log, diff)
		}
	}
}

func TestFastbootFailures(t *testing.T) {
	dir, _, _ := bootImages(t, 4)
	device := fastboottest.Start(t)
	var log strings.Builder
	client := Device{Serial: device.Serial, Output: &log}
	wantError(t, client.Flash(t.Context(), dir), "fastboot flash: exit status 1")
	if !strings.Contains(log.String(), "no such command, variable or partition") {
		t.Errorf("the device's reason is not in %q", &log)
	}

	must(t, os.Truncate(filepath.Join(dir, "boot.img"), 5000))
	wantError(t, client.Boot(t.Context(), dir), "kernel_size")

	silent, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer silent.Close()
	_, err = Device{Serial: "tcp:" + silent.Addr().String(), Wait: 100 * time.Millisecond}.Product(t.Context())
	wantError(t, err, "no fastboot device answered")

	t.Setenv("PATH", t.TempDir())
	_, err = client.Product(t.Context())
	wantError(t, err, "apt-get install fastboot")
}

// A stallingWriter holds up its first write for longer than the client runs.
type stallingWriter struct{ once sync.Once }

func (w *stallingWriter) Write(b []byte) (int, error) {
	w.once.Do(func() { time.Sleep(2 * time.Second) })
	return len(b), nil
}

func TestSlowOutputFailsNoFlash(t *testing.T) {
	dir, _, _ := bootImages(t, 0)
	client := Device{Serial: fastboottest.Start(t, "boot").Serial, Output: new(stallingWriter)}
	must(t, client.Flash(t.Context(), dir))
}

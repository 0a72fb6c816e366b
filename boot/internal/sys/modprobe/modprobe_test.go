package modprobe

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"testing/fstest"
)

var modules = fstest.MapFS{
	"modules.dep": {Data: []byte(`ext4.ko: jbd2.ko crc16.ko
jbd2.ko:
crc16.ko:
crc32c-generic.ko:
broken.ko:
needy.ko: broken.ko
virtio_blk.ko: virtio.ko
virtio.ko:
hen.ko: egg.ko
egg.ko: hen.ko
`)},
	"modules.options": {Data: []byte("# comment\noptions virtio-blk queue_depth=8\r\n")},
	"modules.softdep": {Data: []byte("softdep ext4 pre: crypto-crc32c absent post: broken\n")},
	"modules.alias": {Data: []byte(`alias crypto-crc32c crc32c_generic
alias fs-ext4 ext4
alias virtio:d0000000[1-2]v* virtio_blk
alias of:N*T*Cacme,disk virtio_blk
`)},
}

var errBroken = errors.New("broken")

func fakeProber() (*prober, *[]string) {
	var (
		mu       sync.Mutex
		inserted []string
	)
	return &prober{readIndex(modules), func(file, options string) error {
		if file == "broken.ko" {
			return errBroken
		}
		mu.Lock()
		defer mu.Unlock()
		inserted = append(inserted, joinOptions(file, options))
		return nil
	}}, &inserted
}

func TestLoad(t *testing.T) {
	ext4 := []string{"crc16.ko", "jbd2.ko", "crc32c-generic.ko", "ext4.ko"}
	disk := []string{"virtio.ko", "virtio_blk.ko queue_depth=8"}
	for _, test := range []struct {
		name string
		want []string
		err  error
	}{
		{"ext4", ext4, nil},
		{"fs-ext4", ext4, nil},
		{"virtio-blk.ko", disk, nil},
		{"virtio:d00000002v00001AF4", disk, nil},
		{"of:Nsoc/diskT(null)Cacme,disk", disk, nil},
		{"virtio:d00000003v00001AF4", nil, ErrNotFound},
		{"needy", nil, errBroken},
		{"hen", []string{"egg.ko", "hen.ko"}, nil},
	} {
		p, inserted := fakeProber()
		if err := p.load(test.name, ""); !errors.Is(err, test.err) || !slices.Equal(*inserted, test.want) {
			t.Errorf("load(%q) inserted %q with error %v, want %q and %v", test.name, *inserted, err, test.want, test.err)
		}
	}
}

func TestConcurrentLoadsInsertOnce(t *testing.T) {
	p, inserted := fakeProber()
	var wg sync.WaitGroup
	for range 16 {
		wg.Go(func() {
			if err := p.load("ext4", ""); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if len(*inserted) != 4 {
		t.Errorf("inserted %q, want four modules once each", *inserted)
	}
}

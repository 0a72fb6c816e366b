package modprobe

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
)

var modules = fstest.MapFS{
	"m/modules.dep": {Data: []byte(`ext4.ko: jbd2.ko crc16.ko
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
	"m/modules.options":   {Data: []byte("# comment\noptions virtio-blk queue_depth=8\r\n")},
	"m/modules.blocklist": {Data: []byte("blocklist crc16\n")},
	"m/modules.load":      {Data: []byte("ext4.ko\nvirtio.ko\n")},
	"proc/cmdline":        {Data: []byte(`quiet hen.name="a b" egg.flag` + "\n")},
	"m/modules.softdep":   {Data: []byte("softdep ext4 pre: crypto-crc32c absent post: broken\n")},
	"m/modules.alias": {Data: []byte(`alias crypto-crc32c crc32c_generic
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
	return &prober{index: readIndex(modules, []string{"/m"}, "modules.load"), insert: func(file, options string) error {
		file = strings.TrimPrefix(file, "/m/")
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
		{"hen", []string{"egg.ko", `hen.ko name="a b"`}, nil},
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

func TestCommand(t *testing.T) {
	for line, want := range map[string]string{
		"-a -d /m jbd2 virtio":     "jbd2.ko virtio.ko",
		"-qad /m jbd2":             "jbd2.ko",
		"virtio a=1 --dirname=/m":  "virtio.ko a=1",
		"-q -- of:Nx=1":            "no such module",
		"-b ext4 virtio":           "virtio.ko",
		"-b --all=/m/modules.load": "virtio.ko",
		"-l virtio*":               "virtio\nvirtio_blk\n",
		"-D needy":                 "Hard dependencies:\n/m/broken.ko\n/m/needy.ko\n",
		"-l -r x":                  "exclude each other",
		"jbd2 virtio a=1":          "for one module",
		"--fast x":                 "unknown option",
		"-d":                       "needs a folder",
		"-b":                       "no module",
	} {
		var out strings.Builder
		p, inserted := fakeProber()
		r, err := parseRequest(strings.Fields(line))
		if err == nil {
			p.useBlocklist = r.useBlocklist
			err = r.apply(p, &out)
		}
		if err != nil {
			out.WriteString(err.Error())
		}
		if loaded := strings.Join(*inserted, " "); loaded != want && (loaded != "" || !strings.Contains(out.String(), want)) {
			t.Errorf("modprobe %s loaded %q and printed %q, want %q", line, loaded, &out, want)
		}
	}
}

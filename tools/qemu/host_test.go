package qemu

import (
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/internal/kvm"
)

func TestASavedMachineKeepsToItsKindOfProcessor(t *testing.T) {
	s, err := specOf(t, "qemu-x86_64", Options{Warm: true}, nil)
	if err != nil {
		t.Fatal(err)
	}
	key := func(h host) string {
		s.host = &h
		key, err := s.savedKey(&images.Image{}, &images.Boot{})
		if err != nil {
			t.Fatal(err)
		}
		return key
	}
	big := host{kvm: true, processor: kvm.Processor{Identity: "big", Cores: []int{2, 3}}, tscKHz: 2_445_406}
	little, emulated, remeasured := big, big, big
	little.processor.Identity = "little"
	emulated.kvm = false
	remeasured.tscKHz += 30
	if key(big) == key(little) || key(big) == key(emulated) || key(big) != key(remeasured) {
		t.Errorf("big %s, little %s, emulated %s, remeasured %s", key(big), key(little), key(emulated), key(remeasured))
	}

	s.host = &big
	if line, err := s.Command(t.TempDir()); !strings.HasPrefix(line, "taskset -c 2,3 qemu-system-x86_64 ") {
		t.Errorf("got %s, %v", line, err)
	}
	if !slices.Equal(s.cores(big), []int{2, 3}) || s.cores(emulated) != nil {
		t.Errorf("it keeps to %v under KVM, and to %v without", s.cores(big), s.cores(emulated))
	}
}

package kvm

import (
	"strings"
	"testing"
)

func TestCheckProcessor(t *testing.T) {
	for cpuinfo, usable := range map[string]bool{
		"processor\t: 0\nflags\t\t: fpu vmx sse2\n":            true,
		"processor\t: 0\nflags\t\t: fpu svm\n":                 true,
		"processor\t: 0\nflags\t\t: fpu hypervisor svm_lock\n": false,
		"processor\t: 0\n\nFeatures\t: fp asimd\n":             true,
	} {
		if err := checkProcessor(strings.NewReader(cpuinfo)); (err == nil) != usable {
			t.Errorf("checkProcessor(%q) = %v", cpuinfo, err)
		}
	}
}

func TestTheUserCanTurnItOff(t *testing.T) {
	t.Setenv("ZYGOBOOT_NO_KVM", "1")
	if err := Check(); err == nil || !strings.Contains(err.Error(), "ZYGOBOOT_NO_KVM") {
		t.Errorf("Check() = %v", err)
	}
}

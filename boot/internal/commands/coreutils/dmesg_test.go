package coreutils

import "testing"

func TestKernelRecords(t *testing.T) {
	const record = `14,339,5140900,-,caller=T1;a; "caf\xc3\xa9" \x5cx41\x0a\x1b[2J` + "\n SUBSYSTEM=pci\n"
	for style, want := range map[kmsgStyle]string{
		{}:                            "[    5.140900] a; \"café\" \\x41\n[    5.140900] ?[2J\n",
		{levels: true, noTimes: true}: "<14>a; \"café\" \\x41\n<14>?[2J\n",
	} {
		if got := style.format(record); got != want {
			t.Errorf("%+v: got %q, want %q", style, got, want)
		}
	}
}

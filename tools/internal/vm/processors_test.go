package vm

import (
	"slices"
	"testing"
)

func TestWhereProcessorsAre(t *testing.T) {
	const registers = "\r\nCPU#0\r\nRBP=0000000000000001 RSP=ffffc90000013e00\r\nRIP=ffffffffc0001234 RFL=00000246\r\n" +
		"CPU#1\r\nESP=00000000\r\nEIP=0000fff0 EFL=00000002\r\n" +
		"CPU#2\r\nR15=0000000000000007\r\nRIP=0000000000401000\r\n" +
		"CPU#3\r\n PC=ffff800008010a80 X00=0000000000000000\r\nX30=ffff800008020000  SP=ffff80000a003d00\r\n" +
		"CPU#4\r\nR12=00000000 R13=ffee0000 R14=00000000 R15=00012340\r\nPSR=60000010 -ZC- A usr32\r\n"
	var got []string
	for _, p := range parseProcessors(registers) {
		got = append(got, p.describe(nil, 1))
	}
	want := []string{
		"0 is at 0xffffffffc0001234, in the kernel or a module",
		"1 is at 0xfff0, outside the kernel",
		"2 is at 0x401000, outside the kernel",
		"3 is at 0xffff800008010a80, in the kernel or a module",
		"4 is at 0x12340, outside the kernel",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

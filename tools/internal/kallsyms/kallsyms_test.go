package kallsyms

import (
	"fmt"
	"slices"
	"testing"
)

const (
	start   = 0xffffffff81000000
	symbols = 601
	spacing = 0x40
)

// kernel lays out a table as one series of kernels does. Every seventh symbol is a variable.
func kernel(series string) []byte {
	memory := append(make([]byte, 1000), digits...) // such as a driver might have
	section := func(data []byte) {
		alignment := 8
		if series == "7.0" {
			alignment = 4
		}
		memory = append(memory, make([]byte, roundUp(len(memory), alignment)-len(memory))...)
		memory = append(memory, data...)
	}
	offsets := func() {
		section(nil)
		for i := range symbols {
			offset := i * spacing
			switch series {
			case "6.1 on x86":
				offset = -1 - offset
			case "7.0":
				offset -= len(memory)
			}
			memory = le.AppendUint32(memory, uint32(offset))
		}
		if series != "7.0" {
			section(le.AppendUint64(nil, start))
		}
	}
	var names, markers, tokens, index []byte
	for i := range symbols {
		if i%namesPerMarker == 0 {
			markers = le.AppendUint32(markers, uint32(len(names)))
		}
		name := fmt.Sprintf("T\x01%d", i)
		if i%7 == 0 {
			name = "d" + name[1:]
		}
		names = append(append(names, byte(len(name))), name...)
	}
	for i := range tokenCount {
		token := []byte{byte(i)}
		if i <= 1 {
			token = []byte("function_")
		}
		index = le.AppendUint16(index, uint16(len(tokens)))
		tokens = append(append(tokens, token...), 0)
	}

	offsetsLead := series == "6.1" || series == "6.1 on x86"
	if offsetsLead {
		offsets()
	}
	for _, data := range [][]byte{le.AppendUint32(nil, symbols), names, markers, tokens, index} {
		section(data)
	}
	if !offsetsLead {
		offsets()
	}
	return append(memory, make([]byte, 16)...)
}

func TestFind(t *testing.T) {
	for _, series := range []string{"6.1", "6.1 on x86", "6.4", "7.0"} {
		memory := kernel(series)
		table, err := Find(memory, start)
		if err != nil {
			t.Fatalf("%s: %v", series, err)
		}
		for address, want := range map[uint64]string{
			start + 300*spacing + 11: "function_300+0xb",
			start + spacing:          "function_1+0x0",
			start + 7*spacing:        "",
			start - 1:                "",
			start + symbols*spacing:  "",
		} {
			if got, ok := table.Name(address); got != want || ok != (want != "") {
				t.Errorf("%s: %#x is in %q, want %q", series, address, got, want)
			}
		}
	}
}

// A guest's memory may hold anything.
func TestADamagedTable(t *testing.T) {
	memory := kernel("6.4")
	for at := 1000; at < len(memory)-16; at += 5 {
		if _, err := Find(memory[:at:at], start); err == nil {
			t.Errorf("a table that was cut at %d passed", at)
		}
		damaged := slices.Clone(memory)
		damaged[at] ^= 0xff
		if table, err := Find(damaged, start); err == nil && !slices.IsSorted(table.addresses) {
			t.Errorf("a table that was damaged at %d is out of order", at)
		}
	}
}

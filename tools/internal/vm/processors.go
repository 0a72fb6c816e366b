package vm

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/tools/internal/kallsyms"
)

// A processor is one of a stopped machine's.
type processor struct {
	number       int
	pc, sp, link uint64 // only ARM64 has a link register
	stack        []byte
	registers    string
}

// registerPattern matches a register as QEMU prints it, on x86 and ARM and in both their widths.
var registerPattern = regexp.MustCompile(`\b([ER]IP|PC|[ER]?SP|X30|PSR|R15)=([0-9a-f]+)\b`)

func parseProcessors(text string) (all []processor) {
	for number, part := range strings.Split(text, "CPU#")[1:] {
		r := map[string]uint64{}
		for _, match := range registerPattern.FindAllStringSubmatch(part, -1) {
			r[match[1]], _ = strconv.ParseUint(match[2], 16, 64) // none of these is wider
		}
		p := processor{number: number, pc: cmp.Or(r["RIP"], r["EIP"], r["PC"]), sp: cmp.Or(r["RSP"], r["SP"]), link: r["X30"]}
		if _, isAArch32 := r["PSR"]; isAArch32 {
			p.pc = r["R15"]
		}
		p.registers = "CPU#" + part
		all = append(all, p)
	}
	return all
}

func (p processor) isInKernel() bool { return p.pc>>63 == 1 }

// describe says where the processor is. A stack also holds what earlier calls left there, so its functions are only likely callers.
func (p processor) describe(symbols *kallsyms.Table, mostCallers int) string {
	if !p.isInKernel() {
		return fmt.Sprintf("%d is at %#x, outside the kernel", p.number, p.pc)
	}
	line := fmt.Sprintf("%d is at %#x, in the kernel or a module", p.number, p.pc)
	if name, ok := symbols.Name(p.pc); ok {
		line = fmt.Sprintf("%d is in %s", p.number, name)
	}
	words := []uint64{p.link}
	for word := range slices.Chunk(p.stack[:len(p.stack)&^7], 8) {
		words = append(words, binary.LittleEndian.Uint64(word))
	}
	var callers []string
	for _, word := range words {
		// No call returns to a function's first instruction.
		if name, ok := symbols.Name(word); ok && !strings.HasSuffix(name, "+0x0") && !slices.Contains(callers, name) {
			callers = append(callers, name)
		}
	}
	if len(callers) > 0 {
		line += ", and its stack names " + strings.Join(callers[:min(len(callers), mostCallers)], " ")
	}
	return line
}

// examineProcessors stops the machine for as long as that takes. symbols is nil if they cannot be found.
func (m *Machine) examineProcessors(ctx context.Context) (all []processor, symbols *kallsyms.Table, err error) {
	resume, err := m.monitor.Pause(ctx)
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, resume(ctx)) }()
	registers, err := m.monitor.Registers(ctx)
	if err != nil {
		return nil, nil, err
	}
	all = parseProcessors(registers)
	for i, p := range all {
		if !p.isInKernel() {
			continue
		}
		if all[i].stack, err = m.readStack(ctx, p); err == nil && symbols == nil {
			symbols, err = m.findSymbols(ctx, p)
		}
		if err != nil {
			break
		}
	}
	return all, symbols, err
}

// readStack starts at a page's edge, because QEMU gives nothing of a piece that runs past the stack's end.
func (m *Machine) readStack(ctx context.Context, p processor) ([]byte, error) {
	const page = 4096
	stack, err := m.monitor.ReadMemory(ctx, p.number, p.sp&^(page-1), 2*page)
	return stack[min(int(p.sp%page), len(stack)):], err
}

// findSymbols searches the memory around a processor's place, which works wherever the kernel was loaded.
func (m *Machine) findSymbols(ctx context.Context, p processor) (*kallsyms.Table, error) {
	const (
		piece = 2 << 20  // the kernel's parts start at multiples of this, and there may be holes between them
		reach = 32 << 20 // no function is further from the table
	)
	start := p.pc&^(piece-1) - reach
	memory := make([]byte, 2*reach)
	for at := 0; at < len(memory); at += piece {
		data, err := m.monitor.ReadMemory(ctx, p.number, start+uint64(at), piece)
		if err != nil {
			return nil, err
		}
		copy(memory[at:], data)
	}
	symbols, _ := kallsyms.Find(memory, start) // a tuned kernel has none, and its addresses must do
	return symbols, nil
}

package relay

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/control/sharewire"
)

// A host is the guest's end of the line and of the window. Its methods may be called concurrently.
type host struct {
	mu      sync.Mutex // held from a request to its answer
	line    descriptor
	answers *bufio.Reader
	window  descriptor
	unsent  []byte
}

func dial(line, window string) (*host, error) {
	lineFD, errLine := open(line, 0)
	windowFD, errWindow := open(window, unix.O_DIRECT)
	return &host{line: lineFD, answers: bufio.NewReader(lineFD), window: windowFD}, errors.Join(errLine, errWindow)
}

// tell keeps a request that needs no answer, to go with the next that does.
func (h *host) tell(request sharewire.Request) {
	h.mu.Lock()
	defer h.mu.Unlock()
	request.WantNoAnswer()
	h.unsent = append(h.unsent, request...)
}

// flush sends what [host.tell] has kept.
func (h *host) flush() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.send(nil)
}

func (h *host) send(request []byte) error {
	h.unsent = append(h.unsent, request...)
	err := h.line.writeAll(h.unsent)
	h.unsent = h.unsent[:0]
	return os.NewSyscallError("writing to the host", err)
}

// ask returns the answer in buffer. A long request must lie at the start of buffer too.
func (h *host) ask(request sharewire.Request, buffer []byte) (answer []byte, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(request) > sharewire.LongestInline {
		if err := h.window.transferWhole(unix.SYS_PWRITE64, buffer[:wholeBlocks(len(request))]); err != nil {
			return nil, os.NewSyscallError("writing to the window", err)
		}
		request = binary.LittleEndian.AppendUint32(nil, uint32(len(request))|sharewire.InWindow)
	}
	if err := h.send(request); err != nil {
		return nil, err
	}

	if _, err := io.ReadFull(h.answers, buffer[:4]); err != nil {
		return nil, fmt.Errorf("waiting for the host: %w", err)
	}
	marked := binary.LittleEndian.Uint32(buffer)
	length := int(marked &^ sharewire.InWindow)
	if marked&sharewire.InWindow != 0 {
		err = h.window.transferWhole(unix.SYS_PREAD64, buffer[:wholeBlocks(length)])
	} else {
		_, err = io.ReadFull(h.answers, buffer[4:length])
	}
	return buffer[:length], os.NewSyscallError("reading the host's answer", err)
}

func wholeBlocks(length int) int {
	const block = 512
	return (length + block - 1) / block * block
}

package relay

import (
	"bufio"
	"encoding/binary"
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
	line    *os.File
	answers *bufio.Reader
	window  *os.File
}

func dial(line, window string) (*host, error) {
	lineFD, err := open(line, 0)
	if err != nil {
		return nil, err
	}
	windowFD, err := open(window, unix.O_DIRECT)
	if err != nil {
		return nil, err
	}
	h := &host{line: os.NewFile(uintptr(lineFD), line), window: os.NewFile(uintptr(windowFD), window)}
	h.answers = bufio.NewReader(h.line)
	return h, nil
}

// tell sends a request that needs no answer.
func (h *host) tell(request sharewire.Request) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	request.WantNoAnswer()
	_, err := h.line.Write(request)
	return err
}

// ask returns the answer in buffer. A long request must lie at the start of buffer too.
func (h *host) ask(request sharewire.Request, buffer []byte) (answer []byte, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(request) > sharewire.LongestInline {
		if _, err := h.window.WriteAt(buffer[:wholeBlocks(len(request))], 0); err != nil {
			return nil, err
		}
		request = binary.LittleEndian.AppendUint32(nil, uint32(len(request))|sharewire.InWindow)
	}
	if _, err := h.line.Write(request); err != nil {
		return nil, err
	}

	if _, err := io.ReadFull(h.answers, buffer[:4]); err != nil {
		return nil, fmt.Errorf("waiting for the host: %w", err)
	}
	marked := binary.LittleEndian.Uint32(buffer)
	length := int(marked &^ sharewire.InWindow)
	if marked&sharewire.InWindow != 0 {
		_, err = h.window.ReadAt(buffer[:wholeBlocks(length)], 0)
	} else {
		_, err = io.ReadFull(h.answers, buffer[4:length])
	}
	return buffer[:length], err
}

func wholeBlocks(length int) int {
	const block = 512
	return (length + block - 1) / block * block
}

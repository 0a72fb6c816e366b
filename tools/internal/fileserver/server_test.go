package fileserver

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/zygoboot/zygoboot/internal/control/sharewire"
)

// serve returns the answers to requests, and the server's verdict.
func serve(t *testing.T, requests []byte) ([]byte, error) {
	s, err := New()
	must(t, err)
	loan, err := s.Lend([]Folder{{Source: tree(t, "0/0"), ReadOnly: true}})
	must(t, err)
	var answers bytes.Buffer
	s.Serve(struct {
		io.Reader
		io.Writer
	}{bytes.NewReader(requests), &answers}, make([]byte, sharewire.WindowSize))
	return answers.Bytes(), loan.Err()
}

func TestALengthPastTheLimitsEndsTheService(t *testing.T) {
	for _, length := range []uint32{0, sharewire.RequestHeader - 1, sharewire.WindowSize + 1, sharewire.InWindow | (sharewire.WindowSize + 1)} {
		if answers, err := serve(t, binary.LittleEndian.AppendUint32(nil, length)); len(answers) > 0 || !errors.Is(err, errProtocol) {
			t.Errorf("%#x: %q, %v", length, answers, err)
		}
	}
}

func TestEachMalformedRequestIsAnswered(t *testing.T) {
	const count = 5000
	random := rand.New(rand.NewPCG(3, 4))
	var requests []byte
	for i := range uint64(count) {
		request := make([]byte, sharewire.RequestHeader+4*random.IntN(40))
		for at := sharewire.RequestHeader; at < len(request); at += 4 {
			request[at] = []byte{0, 1, 2, 3, '0', 0xff}[random.IntN(6)]
		}
		binary.LittleEndian.PutUint32(request, uint32(len(request)))
		binary.LittleEndian.PutUint32(request[4:], random.Uint32N(56))
		binary.LittleEndian.PutUint64(request[8:], i+1)
		binary.LittleEndian.PutUint64(request[16:], random.Uint64N(5))
		requests = append(requests, request...)
	}
	answers, _ := serve(t, requests) // it may well have a complaint
	for i := range uint64(count) {
		if len(answers) < sharewire.AnswerHeader || binary.LittleEndian.Uint64(answers[8:]) != i+1 {
			t.Fatalf("request %d has no answer", i+1)
		}
		answers = answers[binary.LittleEndian.Uint32(answers):]
	}
}

package control

import (
	"bufio"
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFramesSurviveNoiseAndTruncation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	awkward := func(n int) []byte {
		b := make([]byte, random.IntN(n))
		for i := range b {
			b[i] = []byte{slipEnd, slipEsc, slipEscEnd, slipEscEsc, 0, 'x'}[random.IntN(6)]
		}
		return b
	}
	for range 500 {
		want := frame{Message{Stdout, awkward(40)}, 0xC0DB00 + random.Uint32N(256)}
		cut := frame{Message{Stderr, awkward(40)}, 7}.appendTo(nil)
		line := slices.Concat(awkward(20), cut[:random.IntN(len(cut))], want.appendTo(nil))

		var got frame
		for r := bufio.NewReader(bytes.NewReader(line)); ; {
			f, err := readFrame(r)
			if err != nil {
				break
			}
			got = f
		}
		if got.Type != want.Type || got.stream != want.stream || !bytes.Equal(got.Body, want.Body) {
			t.Fatalf("the last frame of %x is %+v, want %+v", line, got, want)
		}
	}
}

func TestOversizedFrameIsPassedOver(t *testing.T) {
	line := frame{Message{Stdout, make([]byte, MaxBody+1)}, 1}.appendTo(nil)
	line = frame{Message{Stderr, make([]byte, MaxBody)}, 2}.appendTo(line)
	f, err := readFrame(bufio.NewReader(bytes.NewReader(line)))
	if err != nil || f.stream != 2 || len(f.Body) != MaxBody {
		t.Errorf("got stream %d with %d bytes, %v; want the second frame", f.stream, len(f.Body), err)
	}
}

func TestBulkFramesMixWithOthers(t *testing.T) {
	body := bytes.Repeat([]byte{slipEnd, slipEsc, slipEscEnd}, maxBulkOut/3)
	frames := []frame{{Message{Stdout, body}, slipEnd}, {Message{Stdin, body[:slipEnd]}, 2}, {Message{Done, []byte{0}}, 3}}
	r := bufio.NewReader(bytes.NewReader(frames[2].appendTo(frames[1].appendBulkTo(frames[0].appendBulkTo(nil)))))
	for _, want := range frames {
		if got, err := readFrame(r); err != nil || got.Type != want.Type || got.stream != want.stream || !bytes.Equal(got.Body, want.Body) {
			t.Errorf("got %c on stream %d with %d bytes, %v; want %c on %d with %d", got.Type, got.stream, len(got.Body), err, want.Type, want.stream, len(want.Body))
		}
	}
}

func TestABulkFrameThatClaimsTooMuchIsPassedOver(t *testing.T) {
	line := frame{Message{bulk, []byte{byte(Stdout), 0xff, 0xff, 0xff, 0xff}}, 1}.appendTo(nil)
	line = frame{Message{Stdin, make([]byte, maxBulkIn)}, 2}.appendBulkTo(line)
	f, err := readFrame(bufio.NewReader(bytes.NewReader(line)))
	if err != nil || f.stream != 2 || len(f.Body) != maxBulkIn {
		t.Errorf("got stream %d with %d bytes, %v; want the second frame", f.stream, len(f.Body), err)
	}
}

package container

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/zygoboot/zygoboot/internal/initlang/textfile"
	"github.com/zygoboot/zygoboot/internal/limit"
)

// ErrIncremental refuses an update that cannot be read by itself.
var ErrIncremental = errors.New("it is an incremental OTA, which holds only the changes from another build; download the full OTA")

const transferBlock = 4096

// A TransferList says where the blocks of a block OTA's NAME.new.dat go.
type TransferList struct {
	spans []span // in the order of the data
	size  int64  // of the data
}

type span struct{ at, size int64 }

// ParseTransferList reads NAME.transfer.list, in the versions 1 to 4 that recovery's blockimg.cpp has known.
func ParseTransferList(data []byte) (*TransferList, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	lines := strings.Split(string(text), "\n")
	// The version and a count of blocks come first, and from version 2 on two sizes of the stash.
	headerLines := 4
	switch version := strings.TrimSpace(lines[0]); version {
	case "1":
		headerLines = 2
	case "2", "3", "4":
	default:
		return nil, fmt.Errorf("it has the version %.20q, and only 1 to 4 are read", version)
	}
	list := new(TransferList)
	for i := headerLines; i < len(lines); i++ {
		words := strings.Fields(lines[i])
		switch {
		case len(words) == 0 || words[0] == "erase" || words[0] == "zero":
		case slices.Contains([]string{"move", "bsdiff", "imgdiff", "stash", "free", "compute_hash_tree"}, words[0]):
			return nil, ErrIncremental
		case words[0] != "new" || len(words) != 2:
			return nil, fmt.Errorf("line %d has the unknown command %.40q", i+1, lines[i])
		default:
			if err := list.addRanges(words[1]); err != nil {
				return nil, fmt.Errorf("line %d: %w", i+1, err)
			}
		}
	}
	return list, nil
}

// addRanges reads a count of numbers, and then the first block of each range and the one after its last.
func (l *TransferList) addRanges(text string) error {
	errDamaged := errors.New("its ranges of blocks are truncated or damaged")
	var numbers []int64
	for word := range strings.SplitSeq(text, ",") {
		n, err := strconv.ParseUint(word, 10, 40)
		if err != nil {
			return errDamaged
		}
		numbers = append(numbers, int64(n))
	}
	if numbers[0] != int64(len(numbers)-1) || numbers[0]%2 != 0 {
		return errDamaged
	}
	for pair := range slices.Chunk(numbers[1:], 2) {
		start, end := pair[0]*transferBlock, pair[1]*transferBlock
		if end < start {
			return errDamaged
		}
		l.spans, l.size = append(l.spans, span{start, end - start}), l.size+end-start
		if err := limit.Android.Check(max(end, l.size)); err != nil {
			return err
		}
	}
	return nil
}

// DataSize returns how many bytes of data the list places.
func (l *TransferList) DataSize() int64 { return l.size }

// Place returns the partition that the list makes of its data.
func (l *TransferList) Place(data *io.SectionReader) (*io.SectionReader, error) {
	switch {
	case data.Size() < l.size:
		return nil, fmt.Errorf("it is truncated: it has %d bytes, and its transfer list places %d", data.Size(), l.size)
	case data.Size() > l.size:
		return nil, fmt.Errorf("it has more than the %d bytes that its transfer list places, so that is truncated or another's", l.size)
	}
	runs := make([]run, len(l.spans))
	var used int64
	for i, s := range l.spans {
		runs[i] = run{s.at, io.NewSectionReader(data, used, s.size)}
		used += s.size
	}
	image, err := assemble(runs)
	if err != nil {
		return nil, fmt.Errorf("its transfer list is damaged: %w", err)
	}
	return openEnded(image), nil
}

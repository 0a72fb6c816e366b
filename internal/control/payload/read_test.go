package payload

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/protowire"
)

// These tests write the fields' numbers out, as update_metadata.proto has them.

func numberField(number protowire.Number, value uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, number, protowire.VarintType), value)
}

func nestedField(number protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), slices.Concat(parts...))
}

func withHeader(manifest []byte, signature string) []byte {
	header := binary.BigEndian.AppendUint64([]byte("CrAU"), 2)
	header = binary.BigEndian.AppendUint64(header, uint64(len(manifest)))
	header = binary.BigEndian.AppendUint32(header, uint32(len(signature)))
	return slices.Concat(header, manifest, []byte(signature))
}

var someHash = bytes.Repeat([]byte{7}, 32)

func twoBlockPartition(parts ...[]byte) []byte {
	info := nestedField(7, numberField(1, 8192), nestedField(2, someHash))
	return nestedField(13, nestedField(1, []byte("system")), info, slices.Concat(parts...))
}

func operationOn(kind, start, blocks uint64) []byte {
	extent := nestedField(6, numberField(1, start), numberField(2, blocks))
	return nestedField(8, numberField(1, kind), numberField(2, 5), numberField(3, 6), extent, nestedField(8, someHash))
}

func parseBytes(data []byte) (*Manifest, error) {
	metadata, err := ReadMetadata(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return metadata.Manifest()
}

func TestMetadataIsReadUpToTheFirstBlob(t *testing.T) {
	oldInfo := nestedField(6, numberField(1, 4096))
	start := withHeader(slices.Concat(numberField(4, 11), numberField(5, 267), numberField(12, 8), numberField(14, 1700000000),
		numberField(99, 1), twoBlockPartition(oldInfo, operationOn(8, 1, 1))), "signature")
	r := bytes.NewReader(slices.Concat(start, []byte("blobs")))
	metadata, err := ReadMetadata(r)
	if err != nil || r.Len() != len("blobs") || metadata.Size() != int64(len(start)) || string(metadata.Signature) != "signature" {
		t.Fatalf("got %+v, %v, with %d bytes left", metadata, err, r.Len())
	}
	got, err := metadata.Manifest()
	want := &Manifest{
		BlockSize: 4096, MinorVersion: 8, MaxTimestamp: 1700000000, SignaturesOffset: 11, SignaturesSize: 267,
		Partitions: []Partition{{"system", 8192, someHash, []Operation{{ReplaceXZ, 5, 6, someHash, []Extent{{1, 1}}}}}},
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Fatal(err, diff)
	}
	if got.Incremental() {
		t.Error("a full update with a delta's fields was taken for incremental")
	}
	if delta, err := parseBytes(withHeader(twoBlockPartition(operationOn(4, 0, 1)), "")); err != nil || !delta.Incremental() {
		t.Errorf("a copy from the source was not taken for incremental: %v", err)
	}
	for size := range start {
		if _, err := parseBytes(start[:size]); !errors.Is(err, ErrCutShort) {
			t.Errorf("the first %d bytes: got %v", size, err)
		}
	}
}

func TestBadMetadataIsRefused(t *testing.T) {
	patched := func(offset int) []byte {
		data := withHeader(nil, "")
		data[offset] = 1
		return data
	}
	for _, c := range []struct {
		data []byte
		want string
	}{
		{patched(0), "not an update's payload"},
		{patched(11), "version 1"},
		{patched(12), "manifest is larger than 32 MiB"},
		{patched(20), "signature is larger than 64 KiB"},
		{withHeader([]byte{0x6a, 9}, ""), "not a protocol buffer"},
		{withHeader(numberField(3, 0), ""), "blocks have 0 bytes"},
		{withHeader(nestedField(13, nestedField(1, []byte("a"))), ""), "has no hash"},
		{withHeader(bytes.Repeat(twoBlockPartition(), 2), ""), "no name of its own"},
		{withHeader(twoBlockPartition(operationOn(0, 1, 2)), ""), "smaller than"},
		{withHeader(twoBlockPartition(operationOn(0, 0, 2), operationOn(0, 0, 2)), ""), "smaller than"},
		{withHeader(twoBlockPartition(operationOn(0, 1<<64-1, 2)), ""), "more than 1 TiB"},
		{withHeader(bytes.Repeat(nestedField(13), MaxPartitions+1), ""), "more than 1024 partitions"},
		{withHeader(twoBlockPartition(bytes.Repeat(nestedField(8), MaxOperations+1)), ""), "more than 500000 operations"},
		{withHeader(twoBlockPartition(nestedField(8, bytes.Repeat(nestedField(6), MaxExtents+1))), ""), "more than 1000000 extents"},
	} {
		if _, err := parseBytes(c.data); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestOperationsFillTheirExtents(t *testing.T) {
	const block = 4096
	plain := bytes.Repeat([]byte("\xe8 a call, which the x86 filter changes"), 400)[:3*block-100]
	padded := slices.Concat(plain, make([]byte, 100))
	old := bytes.Repeat([]byte{0xff}, 4*block)
	packedBy := func(program string, args ...string) []byte {
		cmd := exec.Command(program, args...)
		cmd.Stdin = bytes.NewReader(plain)
		out, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	// One decoder serves all, so each operation meets what a failed one left behind.
	decoder := NewDecoder(&Manifest{BlockSize: block})
	apply := func(op Operation, blob []byte) ([]byte, error) {
		path := filepath.Join(t.TempDir(), "partition")
		if err := os.WriteFile(path, old, 0o644); err != nil {
			t.Fatal(err)
		}
		f, err := os.OpenFile(path, os.O_RDWR, 0)
		if err != nil {
			t.Fatal(err)
		}
		defer f.Close()
		if err := decoder.Apply(f, op, bytes.NewReader(blob)); err != nil {
			return nil, err
		}
		return os.ReadFile(path)
	}
	for _, c := range []struct {
		kind       Type
		blob, want []byte
	}{
		{Replace, plain, padded},
		{ReplaceBZ, packedBy("bzip2"), padded},
		{ReplaceXZ, packedBy("xz", "--x86", "--lzma2", "--check=none"), padded},
		{ReplaceXZ, packedBy("xz", "--check=crc32"), padded},
		{ReplaceZstd, packedBy("zstd"), padded},
		{Zero, nil, make([]byte, 3*block)},
		{Discard, nil, make([]byte, 3*block)},
	} {
		sum := sha256.Sum256(c.blob)
		op := Operation{Type: c.kind, Length: int64(len(c.blob)), Hash: sum[:], Extents: []Extent{{2, 2}, {0, 1}}}
		got, err := apply(op, c.blob)
		if want := slices.Concat(c.want[2*block:], old[:block], c.want[:2*block]); err != nil || !bytes.Equal(got, want) {
			t.Errorf("type %d: wrong content, or %v", c.kind, err)
		}
		if c.blob == nil {
			continue
		}
		if _, err := apply(op, slices.Concat([]byte{0}, c.blob)); !errors.Is(err, ErrHash) {
			t.Errorf("type %d with other data: got %v", c.kind, err)
		}
		if _, err := apply(op, c.blob[:10]); !errors.Is(err, ErrCutShort) {
			t.Errorf("type %d cut short: got %v", c.kind, err)
		}
		for blocks, want := range map[int64]string{2: "more data", 4: "too little data"} {
			op.Extents = []Extent{{0, blocks}}
			if _, err := apply(op, c.blob); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("type %d into %d blocks: got %v", c.kind, blocks, err)
			}
		}
	}
	for kind, want := range map[Type]string{4: "incremental", 40: "unknown type 40"} {
		if _, err := apply(Operation{Type: kind}, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("type %d: got %v", kind, err)
		}
	}
}

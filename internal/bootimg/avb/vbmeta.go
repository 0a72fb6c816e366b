// Package avb reads and writes the structures of Android Verified Boot, as avbtool does.
//
//	key, err := avb.ReadKey("avb.pem")
//	vbmeta, err := avb.Describe("boot", image, key)
//	signed, err := vbmeta.Sign(key)
//	partition, err := avb.Partition(image, signed, 64<<20)
//
// A partition holds the image, then its vbmeta, and ends in a footer. A vbmeta is a header, an authentication
// block with the signature, and an auxiliary block with the descriptors and the public key. All are big-endian.
package avb

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// Magic starts a vbmeta.
const Magic = "AVB0"

// MaxVBMetaSize is libavb's own limit.
const MaxVBMetaSize = 64 << 10

// ErrDamaged says that a size or an offset leads outside the structure that has it.
var ErrDamaged = errors.New("it is damaged")

const majorVersion = 1

// A span is a place in the authentication block or the auxiliary one.
type span struct{ Offset, Size uint64 }

type header struct {
	Magic                             [4]byte
	Major, Minor                      uint32 // of the oldest libavb that can read it
	AuthenticationSize, AuxiliarySize uint64
	Algorithm                         uint32
	Hash, Signature                   span // in the authentication block
	Key, KeyMetadata, Descriptors     span // in the auxiliary block
	RollbackIndex                     uint64
	Flags, RollbackIndexLocation      uint32
	Release                           [48]byte
	Reserved                          [80]byte
}

type descriptorHeader struct{ Tag, Size uint64 }

// A VBMeta says what a bootloader should find in some partitions.
type VBMeta struct {
	header      header
	descriptors [][]byte // each with its header
	key         []byte
	keyMetadata []byte

	// These are set by Parse. The descriptors and the three slices lie within raw.
	raw                          []byte
	rawHeader, auxiliary, digest []byte
}

func newVBMeta(descriptors ...[]byte) *VBMeta {
	v := &VBMeta{header: header{Magic: [4]byte([]byte(Magic)), Major: majorVersion}, descriptors: descriptors}
	copy(v.header.Release[:], "zygoboot")
	return v
}

// Join returns a vbmeta with the descriptors of all those that [Describe] made. It is for the partition named vbmeta.
func Join(all ...*VBMeta) *VBMeta {
	joined := newVBMeta()
	for _, v := range all {
		joined.descriptors = append(joined.descriptors, v.descriptors...)
	}
	return joined
}

// A cursor cuts pieces off some bytes, and keeps its first failure.
type cursor struct {
	rest []byte
	err  error
}

func (c *cursor) take(n uint64) (piece []byte) {
	if n > uint64(len(c.rest)) {
		c.rest, c.err = nil, ErrDamaged
		return nil
	}
	piece, c.rest = c.rest[:n], c.rest[n:]
	return piece
}

// within returns a part of a block that c has given.
func (c *cursor) within(block []byte, s span) []byte {
	inner := cursor{rest: block, err: c.err}
	inner.take(s.Offset)
	piece := inner.take(s.Size)
	c.err = inner.err
	return piece
}

type structure interface {
	header | descriptorHeader | hashHeader | Footer
}

func takeStruct[T structure](c *cursor) (v T, raw []byte) {
	raw = c.take(uint64(binary.Size(v)))
	_, _ = binary.Decode(raw, binary.BigEndian, &v) // take has noted too few bytes
	return v, raw
}

func encode[T structure](v T) []byte {
	raw, _ := binary.Append(nil, binary.BigEndian, v) // each has a fixed size
	return raw
}

func padded(data []byte, unit int) []byte {
	return slices.Concat(data, make([]byte, (unit-len(data)%unit)%unit))
}

// Parse reads a vbmeta. It does not check the signature.
func Parse(raw []byte) (*VBMeta, error) {
	v := &VBMeta{raw: bytes.Clone(raw)}
	whole := cursor{rest: v.raw}
	v.header, v.rawHeader = takeStruct[header](&whole)
	authentication := whole.take(v.header.AuthenticationSize)
	v.auxiliary = whole.take(v.header.AuxiliarySize)
	v.digest = whole.within(authentication, v.header.Hash)
	v.key = whole.within(v.auxiliary, v.header.Key)
	v.keyMetadata = whole.within(v.auxiliary, v.header.KeyMetadata)
	list := cursor{rest: whole.within(v.auxiliary, v.header.Descriptors)}
	for len(list.rest) > 0 {
		start := list.rest
		d, _ := takeStruct[descriptorHeader](&list)
		list.take(d.Size)
		v.descriptors = append(v.descriptors, start[:len(start)-len(list.rest)])
	}
	if string(v.header.Magic[:]) != Magic || whole.err != nil || list.err != nil {
		return nil, ErrDamaged
	}
	if v.header.Major != majorVersion {
		return nil, fmt.Errorf("its version %d is not known", v.header.Major)
	}
	return v, nil
}

// hash is the one that the signature is made with. The algorithms from 1 to 3
// are SHA-256 with each size of key, and those from 4 to 6 are SHA-512.
func (v *VBMeta) hash() (hash crypto.Hash, firstAlgorithm uint32) {
	if v.header.Algorithm >= 4 {
		return crypto.SHA512, 4
	}
	return crypto.SHA256, 1
}

func digestOf(hash crypto.Hash, pieces ...[]byte) []byte {
	sum := hash.New()
	sum.Write(slices.Concat(pieces...))
	return sum.Sum(nil)
}

// Unsigned returns the bytes that [Parse] read, with the changes of [VBMeta.Cover]. All in them agrees but the signature.
func (v *VBMeta) Unsigned() []byte {
	hash, _ := v.hash()
	copy(v.digest, digestOf(hash, v.rawHeader, v.auxiliary))
	return v.raw
}

// Sign returns the vbmeta's bytes. The same vbmeta and key give the same bytes.
func (v *VBMeta) Sign(key *Key) ([]byte, error) {
	const blockUnit = 64
	var metadata []byte
	if bytes.Equal(v.key, key.public) { // another key's would be false
		metadata = v.keyMetadata
	}
	descriptors := slices.Concat(v.descriptors...)
	auxiliary := padded(slices.Concat(descriptors, key.public, metadata), blockUnit)
	after := func(s span, size int) span { return span{s.Offset + s.Size, uint64(size)} }

	h := v.header
	hash, firstAlgorithm := v.hash()
	h.Algorithm = firstAlgorithm + uint32(slices.Index(keySizes, key.private.N.BitLen()))
	h.Hash = after(span{}, hash.Size())
	h.Signature = after(h.Hash, key.private.Size())
	h.AuthenticationSize = uint64(roundUp(int64(h.Hash.Size+h.Signature.Size), blockUnit))
	h.Descriptors = after(span{}, len(descriptors))
	h.Key = after(h.Descriptors, len(key.public))
	h.KeyMetadata = after(h.Key, len(metadata))
	h.AuxiliarySize = uint64(len(auxiliary))

	digest := digestOf(hash, encode(h), auxiliary)
	signature, err := rsa.SignPKCS1v15(nil, key.private, hash, digest)
	if err != nil {
		return nil, err
	}
	signed := slices.Concat(encode(h), padded(slices.Concat(digest, signature), blockUnit), auxiliary)
	if len(signed) > MaxVBMetaSize {
		return nil, fmt.Errorf("the vbmeta would have %d bytes, and a bootloader reads at most %d", len(signed), MaxVBMetaSize)
	}
	return signed, nil
}

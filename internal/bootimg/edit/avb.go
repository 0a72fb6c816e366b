package edit

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/section"
)

// The structures of Android Verified Boot, which are big-endian. A partition
// holds the image, then at a multiple of avbBlockSize its vbmeta, and ends in a footer.
const (
	avbFooterMagic = "AVBf"
	avbFooterSize  = 64
	avbBlockSize   = 4096
	vbmetaMagic    = "AVB0"
	maxVBMetaSize  = 64 << 10 // libavb's own limit
)

type avbFooter struct {
	Magic                    [4]byte
	Major, Minor             uint32
	ImageSize                uint64
	VBMetaOffset, VBMetaSize uint64
	Reserved                 [28]byte
}

// A vbmetaHeader is followed by the authentication block, and then the auxiliary one.
type vbmetaHeader struct {
	Magic                              [4]byte
	_, _                               uint32
	AuthenticationSize, AuxiliarySize  uint64
	Algorithm                          uint32
	HashOffset, HashSize               uint64 // in the authentication block
	_                                  [6]uint64
	DescriptorsOffset, DescriptorsSize uint64 // in the auxiliary block
	_                                  [144]byte
}

type descriptorHeader struct{ Tag, Size uint64 }

const hashDescriptorTag = 2

// A hashDescriptor is followed by the partition's name, the salt and the digest.
type hashDescriptor struct {
	ImageSize                      uint64
	Algorithm                      [32]byte
	NameSize, SaltSize, DigestSize uint32
	_                              [64]byte
}

var avbHashes = map[string]func() hash.Hash{"sha1": sha1.New, "sha256": sha256.New, "sha512": sha512.New}

var errDamagedVBMeta = errors.New("it is damaged")

// A cursor cuts pieces off some bytes, and keeps its first failure.
type cursor struct {
	rest []byte
	err  error
}

func (c *cursor) take(n uint64) (piece []byte) {
	if n > uint64(len(c.rest)) {
		c.rest, c.err = nil, errDamagedVBMeta
		return nil
	}
	piece, c.rest = c.rest[:n], c.rest[n:]
	return piece
}

func takeStruct[T vbmetaHeader | descriptorHeader | hashDescriptor](c *cursor) (v T, raw []byte) {
	raw = c.take(uint64(binary.Size(v)))
	_, _ = binary.Decode(raw, binary.BigEndian, &v) // take has noted too few bytes
	return v, raw
}

// updateVBMeta returns vbmeta as it would describe image, which replaces one of oldSize bytes. Only a signature cannot be made anew.
func updateVBMeta(vbmeta []byte, oldSize uint64, image *io.SectionReader) ([]byte, error) {
	vbmeta = bytes.Clone(vbmeta)
	whole := cursor{rest: vbmeta}
	h, rawHeader := takeStruct[vbmetaHeader](&whole)
	authentication := cursor{rest: whole.take(h.AuthenticationSize)}
	rawAuxiliary := whole.take(h.AuxiliarySize)
	auxiliary := cursor{rest: rawAuxiliary}
	auxiliary.take(h.DescriptorsOffset)
	descriptors := cursor{rest: auxiliary.take(h.DescriptorsSize)}
	for len(descriptors.rest) > 0 {
		d, _ := takeStruct[descriptorHeader](&descriptors)
		body := descriptors.take(d.Size)
		if d.Tag != hashDescriptorTag {
			continue
		}
		if err := updateHashDescriptor(body, oldSize, image); err != nil {
			return nil, err
		}
	}
	authentication.take(h.HashOffset)
	digest := authentication.take(h.HashSize)
	if string(h.Magic[:]) != vbmetaMagic || errors.Join(whole.err, authentication.err, auxiliary.err, descriptors.err) != nil {
		return nil, errDamagedVBMeta
	}
	for _, sum := range []hash.Hash{sha256.New(), sha512.New()} {
		if sum.Size() == len(digest) {
			sum.Write(rawHeader)
			sum.Write(rawAuxiliary)
			sum.Sum(digest[:0])
		}
	}
	return vbmeta, nil
}

func updateHashDescriptor(body []byte, oldSize uint64, image *io.SectionReader) error {
	c := cursor{rest: body}
	d, raw := takeStruct[hashDescriptor](&c)
	c.take(uint64(d.NameSize))
	salt, digest := c.take(uint64(d.SaltSize)), c.take(uint64(d.DigestSize))
	if c.err != nil || d.ImageSize != oldSize { // of another size, it is another partition's
		return c.err
	}
	binary.BigEndian.PutUint64(raw, uint64(image.Size()))
	if len(digest) == 0 { // the device keeps it
		return nil
	}
	name := unix.ByteSliceToString(d.Algorithm[:])
	newHash := avbHashes[name]
	if newHash == nil || newHash().Size() != len(digest) {
		return fmt.Errorf("its hash %q is not known", name)
	}
	sum := newHash()
	sum.Write(salt)
	err := section.Copy(sum, image)
	sum.Sum(digest[:0])
	return err
}

package avb

import (
	"crypto"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/zygoboot/zygoboot/internal/section"
)

const hashTag = 2

type hashHeader struct {
	ImageSize                      uint64
	Algorithm                      [32]byte
	NameSize, SaltSize, DigestSize uint32
	Flags                          uint32
	Reserved                       [60]byte
}

// A hashDescriptor gives the digest of a partition's image. Its header is followed by the other three.
type hashDescriptor struct {
	hashHeader
	name, salt, digest []byte

	raw []byte // all that follows the descriptorHeader
}

var hashes = map[string]func() hash.Hash{"sha1": sha1.New, "sha256": sha256.New, "sha512": sha512.New}

func (d hashDescriptor) encode() []byte {
	d.NameSize, d.SaltSize, d.DigestSize = uint32(len(d.name)), uint32(len(d.salt)), uint32(len(d.digest))
	body := padded(slices.Concat(encode(d.hashHeader), d.name, d.salt, d.digest), 8)
	return slices.Concat(encode(descriptorHeader{hashTag, uint64(len(body))}), body)
}

// Describe returns a vbmeta that has the digest of a partition's image. Its salt follows
// from the name and the public key, where avbtool's is random, so that a build can be repeated.
func Describe(partition string, image *io.SectionReader, key *Key) (*VBMeta, error) {
	d := hashDescriptor{name: []byte(partition), digest: make([]byte, sha256.Size)}
	d.salt = digestOf(crypto.SHA256, key.public, d.name)
	copy(d.Algorithm[:], "sha256")
	v := newVBMeta(d.encode())
	return v, v.Cover(image, 0)
}

// own finds the descriptor of the image that the vbmeta was appended to, which had that size.
// Tools that patch an image leave a stale size in it, so one that is alone is taken whatever its size.
func (v *VBMeta) own(imageSize uint64) (index int, own hashDescriptor, err error) {
	count := 0
	for i, raw := range v.descriptors {
		c := cursor{rest: raw}
		if h, _ := takeStruct[descriptorHeader](&c); h.Tag != hashTag {
			continue
		}
		d := hashDescriptor{raw: c.rest}
		d.hashHeader, _ = takeStruct[hashHeader](&c)
		d.name = c.take(uint64(d.NameSize))
		d.salt = c.take(uint64(d.SaltSize))
		d.digest = c.take(uint64(d.DigestSize))
		if c.err != nil || d.ImageSize == imageSize {
			return i, d, c.err
		}
		index, own = i, d
		count++
	}
	if count != 1 {
		return 0, own, errors.New("it has no hash of this image")
	}
	return index, own, nil
}

// Cover makes the vbmeta describe image, in place of the one of oldSize bytes that it was appended to.
func (v *VBMeta) Cover(image *io.SectionReader, oldSize uint64) error {
	_, d, err := v.own(oldSize)
	if err != nil {
		return err
	}
	binary.BigEndian.PutUint64(d.raw, uint64(image.Size()))
	if len(d.digest) == 0 { // the device keeps it
		return nil
	}
	name := unix.ByteSliceToString(d.Algorithm[:])
	newHash := hashes[name]
	if newHash == nil || newHash().Size() != len(d.digest) {
		return fmt.Errorf("its hash %q is not known", name)
	}
	sum := newHash()
	sum.Write(d.salt)
	err = section.Copy(sum, image)
	sum.Sum(d.digest[:0])
	return err
}

// Rename gives another partition to the image of that size that the vbmeta was appended to. Only [VBMeta.Sign] shows the change.
func (v *VBMeta) Rename(partition string, imageSize uint64) error {
	i, d, err := v.own(imageSize)
	if err == nil {
		d.name = []byte(partition)
		v.descriptors[i] = d.encode()
	}
	return err
}

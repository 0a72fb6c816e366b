package bootimg

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"io"
	"slices"

	"github.com/zygoboot/zygoboot/internal/section"
)

// An IDKind is the way in which a tool computed the id of a header up to version 2: a hash of each part and
// its size. Tools that know the part DT hash its size even when there is none, and AOSP's mkbootimg does not.
type IDKind string

// DefaultIDKind is the kind that a new image gets.
const DefaultIDKind = idSHA1

const (
	idSHA1         IDKind = "sha1+dt"
	idSHA1NoDT     IDKind = "sha1"
	idSHA256       IDKind = "sha256+dt"
	idSHA256NoDT   IDKind = "sha256"
	idNotAHash     IDKind = "fixed" // zeros, a time or a text, which an edit leaves alone
	idKindsInWords        = "sha1, sha1+dt, sha256, sha256+dt or fixed"
)

// ID returns the hash of the parts that headers up to version 2 carry.
// That is a SHA-1, unless the image was read with another kind of id.
func (img *Image) ID() (id [32]byte, err error) {
	kind := DefaultIDKind
	if img.Source != nil {
		if kind, err = img.Source.KindOfID(); err != nil {
			return id, err
		}
	}
	var sum hash.Hash
	switch kind {
	case idSHA1, idSHA1NoDT:
		sum = sha1.New()
	case idSHA256, idSHA256NoDT:
		sum = sha256.New()
	case idNotAHash:
		id, _ = img.Source.ID()
		return id, nil
	default:
		return id, fmt.Errorf("id_kind is %q, not %s", kind, idKindsInWords)
	}
	if err := hashParts(sum, img.Parts, Kernel, Ramdisk, Second); err != nil {
		return id, err
	}
	return finishID(sum, kind, img.Version, img.Parts)
}

// finishID adds the parts that follow Second.
func finishID(sum hash.Hash, kind IDKind, version uint32, parts map[Part]*io.SectionReader) (id [32]byte, err error) {
	rest := []Part{DT, RecoveryDTBO, DTB}[:1+min(version, 2)]
	if (kind == idSHA1NoDT || kind == idSHA256NoDT) && section.Size(parts[DT]) == 0 {
		rest = rest[1:]
	}
	err = hashParts(sum, parts, rest...)
	sum.Sum(id[:0])
	return id, err
}

func hashParts(sum hash.Hash, parts map[Part]*io.SectionReader, names ...Part) error {
	for _, part := range names {
		if err := section.Copy(sum, parts[part]); err != nil {
			return fmt.Errorf("%s: %w", part, err)
		}
		sum.Write(binary.LittleEndian.AppendUint32(nil, uint32(section.Size(parts[part]))))
	}
	return nil
}

// ID returns the id that was read. Only boot images up to version 2 have one.
func (s *Source) ID() (id [32]byte, ok bool) {
	if s.header.Kind != KindBoot || s.header.Version >= 3 {
		return id, false
	}
	var w bootV0
	decodeWire(&w, s.page)
	return w.ID, true
}

// KindOfID tries the kinds on the parts that were read. For an id that is stale it goes by the length.
// A header that has no id gives [DefaultIDKind].
func (s *Source) KindOfID() (IDKind, error) {
	id, ok := s.ID()
	if !ok {
		return DefaultIDKind, nil
	}
	if s.IDKind != "" {
		return s.IDKind, nil
	}
	used := bytes.TrimRight(id[:], "\x00")
	isText := !slices.ContainsFunc(used, func(b byte) bool { return b < ' ' || b > '~' })
	sum, kinds := sha1.New(), []IDKind{idSHA1, idSHA1NoDT}
	switch {
	case isText || len(used) <= 16:
		return idNotAHash, nil
	case len(used) > sha1.Size:
		sum, kinds = sha256.New(), []IDKind{idSHA256NoDT, idSHA256}
	}
	if err := hashParts(sum, s.parts, Kernel, Ramdisk, Second); err != nil {
		return "", err
	}
	// The second kind is the only one to try: the first is the answer both if it fits and if neither does.
	switch other, err := finishID(sum, kinds[1], s.header.Version, s.parts); {
	case err != nil:
		return "", err
	case other == id:
		return kinds[1], nil
	}
	return kinds[0], nil
}

package avb

import (
	"crypto/rsa"
	"encoding/binary"
	"fmt"
	"math/big"
	"slices"

	"github.com/zygoboot/zygoboot/internal/keyfile"
)

// keySizes are in bits, and in the order of their algorithms.
var keySizes = []int{2048, 4096, 8192}

// exponent is the only one that libavb computes with.
const exponent = 65537

// A Key signs a vbmeta.
type Key struct {
	private *rsa.PrivateKey
	public  []byte
}

// ReadKey reads a private RSA key in PEM.
func ReadKey(file string) (*Key, error) {
	const advice = "`openssl genrsa -out avb.pem 4096` makes one that fits"
	public, private, err := keyfile.Read(file)
	switch {
	case err != nil:
		return nil, err
	case private == nil:
		return nil, fmt.Errorf("%s is a public key, which cannot sign; name the private one", file)
	case !slices.Contains(keySizes, public.N.BitLen()):
		return nil, fmt.Errorf("%s has %d bits, and AVB takes a key of 2048, 4096 or 8192; %s", file, public.N.BitLen(), advice)
	case public.E != exponent:
		return nil, fmt.Errorf("%s has the exponent %d, and AVB takes only %d; %s", file, public.E, exponent, advice)
	}
	return &Key{private, encodePublic(public)}, nil
}

// Public returns the public half, as `avbtool extract_public_key` writes it.
func (k *Key) Public() []byte { return k.public }

// encodePublic gives the size and the modulus n, with two numbers that spare
// the bootloader a division: -1/n modulo 2^32, and 2^(2*size) modulo n.
func encodePublic(key *rsa.PublicKey) []byte {
	powerOfTwo := func(n int) *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(n)) }
	bits := key.N.BitLen()
	inverse := new(big.Int).ModInverse(key.N, powerOfTwo(32))
	square := new(big.Int).Mod(powerOfTwo(2*bits), key.N)
	head := binary.BigEndian.AppendUint32(nil, uint32(bits))
	head = binary.BigEndian.AppendUint32(head, -uint32(inverse.Uint64()))
	return slices.Concat(head, key.N.Bytes(), square.FillBytes(make([]byte, key.Size())))
}

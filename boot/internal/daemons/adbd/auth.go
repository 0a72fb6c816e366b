package adbd

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math/big"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// The kinds of cmdAuth packet.
const (
	authToken     = 1
	authSignature = 2
	authPublicKey = 3 // asks a person at the device to allow the key; there is none
)

const (
	tokenSize   = 20
	modulusSize = 256
	maxAttempts = 32 // adb tries each of its keys once
)

// authenticate returns nil once the peer has signed a fresh token with one of the keys in keysFile.
func authenticate(peer io.ReadWriter, keysFile string) error {
	keys, err := loadKeys(keysFile)
	if err != nil {
		logger.Errorf("%v", err)
	}
	for range maxAttempts {
		token := make([]byte, tokenSize)
		if _, err := unix.Getrandom(token, 0); err != nil {
			return fmt.Errorf("make a token: %w", err)
		}
		if err := greeting.write(peer, packet{command: cmdAuth, arg0: authToken, payload: token}); err != nil {
			return err
		}
		p, err := readPacket(peer, minPayload)
		if err == nil && p.command == cmdAuth && p.arg0 == authPublicKey {
			// While the connection lasts, adb lists the device as unauthorized.
			logger.Warnf("a client's key is not in %s; name it in the target's adb block", keysFile)
			p, err = readPacket(peer, minPayload)
		}
		switch {
		case err != nil:
			return fmt.Errorf("not authorised: %w", err)
		case p.command == cmdConnect: // the client starts afresh
		case p.command != cmdAuth || p.arg0 != authSignature:
			return fmt.Errorf("not authorised: got %v in place of a signature", p.command)
		case slices.ContainsFunc(keys, func(k publicKey) bool { return k.verify(token, p.payload) }):
			return nil
		}
	}
	return errors.New("not authorised: too many wrong signatures")
}

type publicKey struct{ modulus, exponent *big.Int }

// loadKeys reads lines like that of adbkey.pub. A bad line does not spoil the others.
func loadKeys(path string) (keys []publicKey, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("nobody can connect until the target's adb block names a key: %w", err)
	}
	for i, line := range strings.Split(string(text), "\n") {
		words := strings.Fields(strings.ReplaceAll(line, "\x00", " "))
		if len(words) == 0 || strings.HasPrefix(words[0], "#") {
			continue
		}
		if key, ok := parseKey(words[0]); ok {
			keys = append(keys, key)
		} else {
			err = errors.Join(err, fmt.Errorf("%s:%d: not a key like that in ~/.android/adbkey.pub", path, i+1))
		}
	}
	return keys, err
}

// parseKey reads Android's RSAPublicKey, which is little-endian throughout: the
// modulus's length in words, a precomputed word, the modulus, a precomputed
// number of the same length, and the exponent.
func parseKey(text string) (_ publicKey, ok bool) {
	b, err := base64.StdEncoding.DecodeString(text)
	if err != nil || len(b) != 8+2*modulusSize+4 || le.Uint32(b) != modulusSize/4 {
		return publicKey{}, false
	}
	modulus, exponent := b[8:8+modulusSize], le.Uint32(b[len(b)-4:])
	slices.Reverse(modulus)
	key := publicKey{new(big.Int).SetBytes(modulus), big.NewInt(int64(exponent))}
	return key, modulus[0] != 0 && (exponent == 3 || exponent == 65537)
}

// sha1Prefix is the DigestInfo for SHA-1: adb signs the token as if it were such a hash.
const sha1Prefix = "\x30\x21\x30\x09\x06\x05\x2b\x0e\x03\x02\x1a\x05\x00\x04\x14"

// verify checks a PKCS #1 v1.5 signature as RFC 8017 says to, by building the
// one valid encoding and comparing all of it. Nothing here is secret.
func (k publicKey) verify(token, signature []byte) bool {
	s := new(big.Int).SetBytes(signature)
	if len(signature) != modulusSize || s.Cmp(k.modulus) >= 0 {
		return false
	}
	padding := bytes.Repeat([]byte{0xff}, modulusSize-3-len(sha1Prefix)-len(token))
	want := slices.Concat([]byte{0, 1}, padding, []byte{0}, []byte(sha1Prefix), token)
	return bytes.Equal(s.Exp(s, k.exponent, k.modulus).FillBytes(make([]byte, modulusSize)), want)
}

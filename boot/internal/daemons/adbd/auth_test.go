package adbd

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func newKey(t *testing.T) (key *rsa.PrivateKey, public string) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	modulus := key.N.Bytes()
	slices.Reverse(modulus)
	return key, base64.StdEncoding.EncodeToString(slices.Concat(number(64), number(0), modulus, make([]byte, 256), number(key.E)))
}

func TestAuthentication(t *testing.T) {
	good, public := newKey(t)
	stranger, strangerPublic := newKey(t)
	d := &device{banner: "secret", keysFile: filepath.Join(t.TempDir(), "adb_keys")}
	if err := os.WriteFile(d.keysFile, []byte("# keys\nrubbish\n"+public+" me@here\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if keys, err := loadKeys(d.keysFile); len(keys) != 1 || err == nil || !strings.Contains(err.Error(), "adb_keys:2:") {
		t.Errorf("loaded %d keys, %v", len(keys), err)
	}
	sign := func(key *rsa.PrivateKey, token []byte) packet {
		signature, err := rsa.SignPKCS1v15(nil, key, crypto.SHA1, token)
		if err != nil {
			t.Fatal(err)
		}
		return packet{cmdAuth, authSignature, 0, signature}
	}
	challenge := func(t *testing.T, d *device) (*host, []byte) {
		h := attach(t, d)
		h.send(hello)
		return h, h.expect(cmdAuth).payload
	}

	t.Run("the right key, after others", func(t *testing.T) {
		h, token := challenge(t, d)
		for _, wrong := range []packet{
			sign(stranger, token),
			sign(good, token), // a replay by now
			{cmdAuth, authSignature, 0, nil},
			{cmdAuth, authSignature, 0, bytes.Repeat([]byte{0xff}, modulusSize)},
		} {
			h.send(wrong)
			token = h.expect(cmdAuth).payload
		}
		h.send(sign(good, token))
		if got := string(h.expect(cmdConnect).payload); got != "secret" {
			t.Errorf("banner = %q", got)
		}
	})
	t.Run("offering a key earns nothing", func(t *testing.T) {
		h, _ := challenge(t, d)
		h.send(packet{cmdAuth, authPublicKey, 0, []byte(strangerPublic)})
		h.send(packet{cmdOpen, 1, 0, []byte("root:")})
		h.expectHangUp("not authorised")
	})
	t.Run("with no keys nobody gets in", func(t *testing.T) {
		h, token := challenge(t, &device{keysFile: d.keysFile + ".missing"})
		for range maxAttempts - 1 {
			h.send(sign(good, token))
			token = h.expect(cmdAuth).payload
		}
		h.send(sign(good, token))
		h.expectHangUp("too many")
	})
}

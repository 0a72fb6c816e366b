package imgtest

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/binary"
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygoboot/zygoboot/internal/keyfile"
)

// OpenSSL runs a command such as "genrsa 2048", and returns the file that has its output.
func OpenSSL(t testing.TB, command string, more ...string) string {
	t.Helper()
	out, err := exec.Command("openssl", append(strings.Fields(command), more...)...).Output()
	must(t, err)
	file := filepath.Join(t.TempDir(), "key.pem")
	must(t, os.WriteFile(file, out, 0o600))
	return file
}

// AVBTool returns a function that runs Android's avbtool. It is not ours to ship, so without it the test is skipped.
func AVBTool(t testing.TB) func(args ...string) string {
	t.Helper()
	const variable = "ZYGOBOOT_TEST_AVBTOOL"
	script := os.Getenv(variable)
	if script == "" {
		t.Skipf("%s does not name Android's avbtool.py", variable)
	}
	return func(args ...string) string {
		t.Helper()
		out, err := exec.Command("python3", append([]string{script}, args...)...).CombinedOutput()
		if err != nil {
			t.Fatalf("avbtool %q: %v\n%s", args, err, out)
		}
		return string(out)
	}
}

func at32(b []byte, offset int) int { return int(binary.BigEndian.Uint32(b[offset:])) }
func at64(b []byte, offset int) int { return int(binary.BigEndian.Uint64(b[offset:])) }

// VBMetaOf returns what the footer of a partition leads to.
func VBMetaOf(t testing.TB, partition []byte) []byte {
	t.Helper()
	footer := partition[len(partition)-64:]
	if !bytes.HasPrefix(footer, []byte("AVBf\x00\x00\x00\x01")) || at64(footer, 20)%4096 != 0 {
		t.Fatalf("the partition ends in %q", footer)
	}
	return partition[at64(footer, 20):][:at64(footer, 28)]
}

// VerifyAVB checks, as a bootloader would, that the key in a file has signed vbmeta with SHA-256, and
// that it has the hashes of just those partitions. It shares no code with package avb.
func VerifyAVB(t testing.TB, vbmeta []byte, keyFile string, partitions map[string][]byte) {
	t.Helper()
	key, _, err := keyfile.Read(keyFile)
	must(t, err)
	authentication := vbmeta[256:][:at64(vbmeta, 12)]
	auxiliary := vbmeta[256+len(authentication):][:at64(vbmeta, 20)]
	field := func(block []byte, offset int) []byte { return block[at64(vbmeta, offset):][:at64(vbmeta, offset+8)] }
	algorithm := map[int]int{2048: 1, 4096: 2, 8192: 3}[key.N.BitLen()]
	if string(vbmeta[:4]) != "AVB0" || at32(vbmeta, 28) != algorithm || len(authentication)%64 != 0 || len(auxiliary)%64 != 0 {
		t.Errorf("the header is %x", vbmeta[:128])
	}
	digest := sha256.Sum256(slices.Concat(vbmeta[:256], auxiliary))
	err = rsa.VerifyPKCS1v15(key, crypto.SHA256, digest[:], field(authentication, 48))
	if err != nil || !bytes.Equal(field(authentication, 32), digest[:]) {
		t.Errorf("the vbmeta's hash or signature is wrong: %v", err)
	}
	checkEmbeddedKey(t, field(auxiliary, 64), key)

	found := 0
	for list := field(auxiliary, 96); len(list) > 0; list = list[16+at64(list, 8):] {
		if at64(list, 0) != 2 {
			continue
		}
		found++
		name := list[132:][:at32(list, 56)]
		salt := list[132+len(name):][:at32(list, 60)]
		file, size := partitions[string(name)], at64(list, 16)
		if len(file) < size || at64(file, len(file)-52) != size {
			t.Fatalf("no partition %q has an image of %d bytes", name, size)
		}
		digest := sha256.Sum256(slices.Concat(salt, file[:size]))
		if !bytes.Equal(list[132+len(name)+len(salt):][:at32(list, 64)], digest[:]) {
			t.Errorf("the hash of %s is wrong", name)
		}
	}
	if found != len(partitions) {
		t.Errorf("the vbmeta has %d hashes, want %d", found, len(partitions))
	}
}

func checkEmbeddedKey(t testing.TB, embedded []byte, key *rsa.PublicKey) {
	t.Helper()
	bits := key.N.BitLen()
	square := new(big.Int).Exp(big.NewInt(2), big.NewInt(int64(2*bits)), key.N)
	numbers := slices.Concat(key.N.Bytes(), square.FillBytes(make([]byte, key.Size())))
	product := uint32(at32(embedded, 4)) * uint32(key.N.Bits()[0])
	if at32(embedded, 0) != bits || product+1 != 0 || !bytes.Equal(embedded[8:], numbers) {
		t.Error("the vbmeta has another public key")
	}
}

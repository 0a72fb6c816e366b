package sparse

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func collect(t *testing.T, f *os.File) (found []Run) {
	err := Walk(f, func(run Run) error {
		found = append(found, Run{run.Offset, bytes.Clone(run.Data)})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestRunsHoldAllButZerosWhereverTheHolesAre(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		holed, errHoled := os.Create(filepath.Join(t.TempDir(), "holed"))
		full, errFull := os.Create(filepath.Join(t.TempDir(), "full"))
		content := make([]byte, 1+random.IntN(4*stretchSize))
		err := errors.Join(errHoled, errFull, holed.Truncate(int64(len(content))))
		for range random.IntN(8) {
			at := random.IntN(len(content))
			n := copy(content[at:], bytes.Repeat([]byte{1}, random.IntN(20*pageSize)))
			_, errWrite := holed.WriteAt(content[at:at+n], int64(at))
			err = errors.Join(err, errWrite)
		}
		if _, errWrite := full.Write(content); err != nil || errWrite != nil {
			t.Fatal(err, errWrite)
		}

		found, rebuilt := collect(t, holed), make([]byte, len(content))
		for _, run := range found {
			copy(rebuilt[run.Offset:], run.Data)
			if bytes.Contains(run.Data, make([]byte, 2*pageSize)) {
				t.Errorf("the run at %d has a page of zeros", run.Offset)
			}
		}
		if !bytes.Equal(rebuilt, content) || !reflect.DeepEqual(found, collect(t, full)) {
			t.Errorf("a file of %d bytes has the wrong runs", len(content))
		}
		if err := errors.Join(holed.Close(), full.Close()); err != nil {
			t.Fatal(err)
		}
	}
}

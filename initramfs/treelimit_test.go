package initramfs

import (
	"errors"
	"strconv"
	"testing"

	"github.com/zygoboot/zygoboot/internal/limit"
)

func TestATreeIsRefusedAtItsLimit(t *testing.T) {
	tree := Tree{}
	for i := range limit.RamdiskFiles - 1 {
		tree["/"+strconv.Itoa(i)] = text("")
	}
	if err := tree.Add("/last", text("")); err != nil {
		t.Error(err)
	}
	if err := tree.Add("/more", text("")); !errors.Is(err, limit.ErrRamdiskFiles) {
		t.Errorf("got %v", err)
	}
}

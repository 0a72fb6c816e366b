package binder

import (
	"testing"
	"unsafe"
)

func TestStructsRoundTrip(t *testing.T) {
	tr := transaction{1 << 40, 2, 3, 4, 5, 6, 7, 8, 9 << 40, 10}
	if b := tr.append(nil); len(b) != bcTransaction.size() || parseTransaction(b) != tr {
		t.Errorf("%+v became %x", tr, b)
	}
	flat := flatObject{typeHandle, 2, 3 << 40, 4}
	if b := flat.append(nil); len(b) != flatObjectSize || parseFlatObject(b) != flat {
		t.Errorf("%+v became %x", flat, b)
	}
	// These are given to the kernel as they lie in memory.
	if int(unsafe.Sizeof(nodeInfoForRef{})) != command(ioctlGetNodeInfoForRef).size() ||
		unsafe.Sizeof(flat) != flatObjectSize || int(unsafe.Sizeof(writeRead{})) != command(ioctlWriteRead).size() {
		t.Error("a struct is not the size that its ioctl says")
	}
}

package launch

import (
	"reflect"
	"slices"
	"syscall"
	"testing"
)

func TestNamespaceArgsRoundTrip(t *testing.T) {
	args := []string{"name", "", "two words"}
	for _, id := range []identity{
		{},
		{syscall.Credential{Uid: 1000, Gid: 1001, Groups: []uint32{3003, 3009}}, true, 1<<35 | 1, "u:r:a:s0:c1,c2"},
	} {
		gotID, descriptors, program, gotArgs, err := parseNamespaceArgs(namespaceArgs(id, 5, "/a b", args)[1:])
		if err != nil || !reflect.DeepEqual(gotID, id) || descriptors != 5 || program != "/a b" || !slices.Equal(gotArgs, args) {
			t.Errorf("%+v came back as %+v, %d, %q, %q, %v", id, gotID, descriptors, program, gotArgs, err)
		}
	}
}

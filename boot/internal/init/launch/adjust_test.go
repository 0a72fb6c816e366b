package launch

import (
	"maps"
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/rc"
)

func TestMemorySettings(t *testing.T) {
	get := rc.Properties{"vendor.limit": "300"}.Get
	bytes, percent := new(int64(100)), new(int64(20))
	for _, test := range []struct {
		options servicedef.Memcg
		want    map[string]int64
	}{
		{servicedef.Memcg{LimitInBytes: bytes, Swappiness: new(int64(0))}, map[string]int64{"limit_in_bytes": 100, "swappiness": 0}},
		{servicedef.Memcg{LimitInBytes: bytes, LimitPercent: percent, LimitProperty: "unset"}, map[string]int64{"limit_in_bytes": 200}},
		{servicedef.Memcg{LimitPercent: percent, LimitProperty: "vendor.limit"}, map[string]int64{"limit_in_bytes": 300}},
	} {
		if got := memorySettings(test.options, get, 1000); !maps.Equal(got, test.want) {
			t.Errorf("got %v, want %v", got, test.want)
		}
	}
}

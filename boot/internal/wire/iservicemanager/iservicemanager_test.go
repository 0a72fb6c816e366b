package iservicemanager

import (
	"fmt"
	"testing"

	"github.com/zygoboot/zygoboot/boot/binder"
	"github.com/zygoboot/zygoboot/boot/internal/wire/dialect"
)

// The numbers are those of each release's IServiceManager.aidl.
func TestCodes(t *testing.T) {
	for release, want := range map[dialect.Release][Methods]uint32{
		dialect.Android9:          {1, 0, 2, 0, 3, 4, 5, 6, 7, 0, 0, 0, 0, 8, 9, 0},
		dialect.Android11:         {1, 0, 2, 0, 3, 4, 5, 6, 7, 0, 0, 0, 0, 8, 9, 0},
		dialect.Android12:         {1, 0, 2, 0, 3, 4, 5, 6, 7, 8, 9, 0, 0, 10, 11, 12},
		dialect.Android13:         {1, 0, 2, 0, 3, 4, 5, 6, 7, 8, 9, 0, 10, 11, 12, 13},
		dialect.Android14:         {1, 0, 2, 0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14},
		dialect.Android15QPR1Beta: {1, 0, 2, 0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14},
		dialect.Android15QPR2:     {1, 2, 3, 0, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
		dialect.Android16:         {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16},
	} {
		dialect.Set(dialect.Dialect{Release: release})
		var got [Methods]uint32
		for m := range Methods {
			got[m] = m.Code()
		}
		if got != want {
			t.Errorf("release %d: %v, want %v", release, got, want)
		}
	}
}

func TestServiceReplies(t *testing.T) {
	const null = "852a6273" + "0000000000000000000000000000000000000000" + "00000000"
	const withMetadata = "01000000" + "00000000" + "01000000" + "24000000" + null + "01000000"
	for _, c := range []struct {
		release dialect.Release
		method  Method
		want    string
	}{
		{dialect.Android14, CheckService, null},
		{dialect.Android15QPR1Beta, GetService, "01000000" + "00000000" + null},
		{dialect.Android15QPR1Beta, CheckService, "01000000" + "00000000" + null},
		{dialect.Android15QPR1, GetService, null},
		{dialect.Android15QPR1, CheckService, "01000000" + "00000000" + null},
		{dialect.Android15QPR2, CheckService, withMetadata},
		{dialect.Android16, CheckService, null},
		{dialect.Android16, CheckService2, withMetadata},
		{dialect.Android16, GetService2, withMetadata},
	} {
		dialect.Set(dialect.Dialect{Release: c.release})
		var none, some binder.Parcel
		c.method.WriteService(&none, nil, true)
		if got := fmt.Sprintf("%x", none.Bytes()); got != c.want {
			t.Errorf("release %d, method %d: %s, want %s", c.release, c.method, got, c.want)
		}
		service := new(binder.Object)
		c.method.WriteService(&some, service, false)
		if c.method.ReadService(&some) != service {
			t.Errorf("release %d, method %d: the service did not come back: %v", c.release, c.method, some.Err())
		}
	}
}

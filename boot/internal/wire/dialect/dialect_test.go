package dialect

import (
	"strings"
	"testing"
)

func TestOf(t *testing.T) {
	for properties, want := range map[string][2]Release{
		"":                             {Android12, Android12},
		"ro.android.binder=unheard-of": {Android12, Android12},
		"ro.android.binder=9":          {Android9, Android9},
		"ro.android.binder=10":         {Android10, Android10},
		"ro.android.binder=13 ro.android.vndbinder=11":      {Android13, Android11},
		"ro.android.binder=14 ro.android.vndbinder=12":      {Android14, Android12},
		"ro.android.binder=15-qpr1-beta":                    {Android15QPR1Beta, Android15QPR1Beta},
		"ro.android.binder=15-qpr1 ro.build.id=BP1A":        {Android15QPR1, Android15QPR1},
		"ro.android.binder=16 ro.android.vndbinder=15-qpr2": {Android16, Android15QPR2},
	} {
		get := func(name string) string {
			_, rest, _ := strings.Cut(properties, name+"=")
			value, _, _ := strings.Cut(rest, " ")
			return value
		}
		if got := [2]Release{Of(get, false).Release, Of(get, true).Release}; got != want {
			t.Errorf("%s: system and vendor are %v, want %v", properties, got, want)
		}
	}
}

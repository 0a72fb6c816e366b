package commands

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestListFeatures(t *testing.T) {
	var out strings.Builder
	err := listFeatures(&out, fstest.MapFS{"vendor/etc/permissions/board.xml": {Data: []byte(`<?xml version="1.0"?>
<permissions>
  <!-- <feature name="commented.out" /> -->
  <feature version="2"
           name = 'android.hardware.wifi'/>
  <feature name="android.software.home_screen" />
  <library name="no.feature" />
</permissions>`)}})
	const want = "feature:android.hardware.type.embedded\nfeature:android.hardware.wifi\nfeature:android.software.home_screen\n"
	if out.String() != want || err != nil {
		t.Errorf("got %q, %v", &out, err)
	}
}

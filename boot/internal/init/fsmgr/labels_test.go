package fsmgr

import "testing"

func TestWithoutLabels(t *testing.T) {
	const data = `uid=1000,context="u:object_r:x:s0:c1,c2",seclabel,rootcontext=u:r:y:s0,mycontext=1`
	if got, want := withoutLabels(data), "uid=1000,mycontext=1"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

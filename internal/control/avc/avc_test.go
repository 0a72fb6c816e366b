package avc

import (
	"slices"
	"testing"
)

func TestRules(t *testing.T) {
	var denials []Denial
	for _, line := range []string{
		`5,1,2,-;audit: type=1400 audit(1.2:3): avc:  denied  { write } for  comm="a" scontext=u:r:a:s0 tcontext=u:object_r:b:s0 tclass=file permissive=1`,
		`avc:  denied  { read open } for  scontext=u:r:a:s0 tcontext=u:object_r:b:s0 tclass=file permissive=0`,
		`avc:  denied  { kill } for  name=tclass=x tclass=y scontext=u:r:a:s0:c1 tcontext=u:r:a:s0:c1 tclass=capability permissive=0`,
		`avc:  denied  { read } for  scontext=u:r:a:s0 tcontext=u:object_r:b:s0:c2 tclass=file permissive=0`,
		`avc:  granted  { read } for  scontext=u:r:a:s0 tcontext=u:object_r:c:s0 tclass=file`,
		`avc:  denied  { read } for  scontext=u:r:a:s0 tcontext=u:obj`,
	} {
		if d, ok := Parse(line); ok {
			denials = append(denials, d)
		}
	}
	var rules []string
	var crosses []bool
	for _, d := range Merge(denials) {
		rules, crosses = append(rules, d.Rule()), append(crosses, d.CrossesLevels())
	}
	want := []string{"allow a b:file { open read write };", "allow a self:capability kill;", "allow a b:file read;"}
	if !slices.Equal(rules, want) || !slices.Equal(crosses, []bool{false, false, true}) {
		t.Errorf("got %q and %v, want %q", rules, crosses, want)
	}
}

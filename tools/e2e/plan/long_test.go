//go:build long

package plan_test

import "testing"

func TestPlanHasTheVerdictOfManyBoots(t *testing.T) { testVerdicts(t, 6, 46) }

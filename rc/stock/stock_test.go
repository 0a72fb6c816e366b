package stock_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/checker"
	"github.com/zygoboot/zygoboot/rc"
	"github.com/zygoboot/zygoboot/rc/stock"
)

func TestStockScriptsHaveNoProblems(t *testing.T) {
	for _, variant := range []string{"zygote32", "zygote32_64", "zygote64", "zygote64_32"} {
		problems, err := checker.System(stock.FS, rc.Properties{"ro.zygote": variant, "ro.hardware": "unknown"}.Get)
		if err != nil || len(problems) > 0 {
			t.Errorf("%s: %v %q", variant, err, problems)
		}
	}
}

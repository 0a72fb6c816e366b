package sysprop_test

import (
	"testing"

	"github.com/zygoboot/zygoboot/internal/initlang/langtest"
)

func TestMain(m *testing.M) { langtest.Main(m) }

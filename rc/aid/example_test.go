package aid_test

import (
	"fmt"

	"github.com/zygoboot/zygoboot/rc/aid"
)

func Example() {
	fmt.Println(aid.Lookup("system"))
	fmt.Println(aid.Name(10001))
	// Output:
	// 1000 true
	// u0_a1
}

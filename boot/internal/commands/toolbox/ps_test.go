package toolbox

import (
	"slices"
	"testing"
)

var sampleTasks = []task{
	{PID: 1, Argv: []string{"/init"}},
	{PID: 2, Comm: "kworker/0:1"},
	{PID: 9, PPID: 1, Argv: []string{"zygote64"}},
	{PID: 10, PPID: 9, UID: 1000, Argv: []string{"system_server"}},
	{PID: 11, PPID: 1, UID: 1036, Argv: []string{"/system/bin/logd", "-x"}},
	{PID: 1234567, PPID: 9, UID: 10001, Argv: []string{"com.example\n\x1b"}},
}

func TestTable(t *testing.T) {
	fields := psFields(idName)
	columns, errColumns := parseColumns(fields, []string{"user:3", "PID", "args=WHAT"})
	order, errOrder := parseOrder(fields, []string{"ppid", "-pid"})
	if errColumns != nil || errOrder != nil {
		t.Fatal(errColumns, errOrder)
	}
	const want = `USER       PID WHAT
root         2 [kworker/0:1]
root         1 init
logd        11 logd -x
root         9 zygote64
u0_a1  1234567 com.example??
system      10 system_server
`
	if got := formatTable(columns, slices.SortedFunc(slices.Values(sampleTasks), order)); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

package toolbox

import "testing"

func TestTree(t *testing.T) {
	const want = `init(1)
├─ zygote64(9)
│  ├─ system_server(10,system)
│  └─ com.example??(1234567,u0_a1)
└─ logd(11,logd) -x
`
	if got := (treeStyle{pids: true, users: true, arguments: true}).draw(sampleTasks[0], sampleTasks); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

//go:build long

package fork_test

func init() {
	forks, rounds = 120, []string{"1", "2", "4"}
}

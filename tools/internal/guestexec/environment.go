package guestexec

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// ofRunners are the variables that test runners set for a test, and those that steer its runtime. They pass by default.
// A bare CARGO_* or NEXTEST_* would also pass the runner's own settings, which include tokens.
var ofRunners = []string{
	// Cargo.
	"CARGO", "CARGO_MANIFEST_DIR", "CARGO_MANIFEST_PATH", "CARGO_MANIFEST_LINKS", "CARGO_PKG_*", "CARGO_BIN_EXE_*", "CARGO_BIN_NAME",
	"CARGO_CRATE_NAME", "CARGO_PRIMARY_PACKAGE", "CARGO_TARGET_DIR", "CARGO_TARGET_TMPDIR", "CARGO_RUSTC_CURRENT_DIR", "OUT_DIR",

	// nextest.
	"NEXTEST", "NEXTEST_RUN_ID", "NEXTEST_PROFILE", "NEXTEST_VERSION", "NEXTEST_REQUIRED_VERSION", "NEXTEST_RECOMMENDED_VERSION",
	"NEXTEST_EXECUTION_MODE", "NEXTEST_WORKSPACE_ROOT", "NEXTEST_BINARY_ID", "NEXTEST_BIN_EXE_*", "NEXTEST_TEST_*",
	"NEXTEST_ATTEMPT", "NEXTEST_ATTEMPT_ID", "NEXTEST_TOTAL_ATTEMPTS", "NEXTEST_STRESS_CURRENT", "NEXTEST_STRESS_TOTAL",

	// Rust's runtime and test harness, and the coverage of both Rust and clang.
	"RUST_*", "LLVM_PROFILE_FILE",

	// Go's runtime.
	"GOCOVERDIR", "GODEBUG", "GOTRACEBACK",

	// ctest.
	"CTEST_INTERACTIVE_DEBUG_MODE", "CTEST_OUTPUT_ON_FAILURE", "CTEST_PARALLEL_LEVEL", "CTEST_RESOURCE_GROUP_*",
	"CMAKE_CONFIG_TYPE", "DART_TEST_FROM_DART", "DASHBOARD_TEST_FROM_CTEST",

	// GoogleTest.
	"GTEST_*",
}

// secretWords mark a name that never passes by default, as that of a project's own RUST_DEPLOY_TOKEN.
var secretWords = []string{"TOKEN", "TOKENS", "SECRET", "SECRETS", "PASSWORD", "PASSWD", "PASSPHRASE", "KEY", "APIKEY", "CREDENTIAL", "CREDENTIALS", "AUTH"}

// variables returns those of host that pass by default, and then those that flags ask for. A later one replaces an earlier.
// Each of flags is K=V, or else the name or pattern of variables to pass on.
func variables(host, flags []string) ([]string, error) {
	passed := named(host, passesByDefault)
	for _, flag := range flags {
		pattern, _, hasValue := strings.Cut(flag, "=")
		_, err := path.Match(pattern, "")
		switch {
		case pattern == "", err != nil && !hasValue:
			return nil, fmt.Errorf("--env %q: want K=V, a name, or a pattern such as 'NAME_*'", flag)
		case hasValue:
			passed = append(passed, flag)
		default:
			passed = append(passed, named(host, func(name string) bool { return matches(pattern, name) })...)
		}
	}
	return passed, nil
}

// named returns the variables whose names are wanted.
func named(variables []string, isWanted func(name string) bool) (found []string) {
	for _, variable := range variables {
		if name, _, hasValue := strings.Cut(variable, "="); hasValue && isWanted(name) {
			found = append(found, variable)
		}
	}
	return found
}

func passesByDefault(name string) bool {
	if !slices.ContainsFunc(ofRunners, func(pattern string) bool { return matches(pattern, name) }) {
		return false
	}
	// What follows is the name of one of the crate's programs, which may be any word.
	if strings.HasPrefix(name, "CARGO_BIN_EXE_") || strings.HasPrefix(name, "NEXTEST_BIN_EXE_") {
		return true
	}
	words := strings.Split(strings.ToUpper(name), "_")
	return !slices.ContainsFunc(words, func(word string) bool { return slices.Contains(secretWords, word) })
}

func matches(pattern, name string) bool {
	matched, _ := path.Match(pattern, name) // a user's pattern has been checked
	return matched
}

// withoutReplaced keeps only the last value of each variable.
func withoutReplaced(variables []string) (kept []string) {
	seen := map[string]bool{}
	for _, variable := range slices.Backward(variables) {
		if name, _, _ := strings.Cut(variable, "="); !seen[name] {
			seen[name] = true
			kept = append(kept, variable)
		}
	}
	slices.Reverse(kept)
	return kept
}

package guestexec

import (
	"slices"
	"testing"
)

func TestVariablesThatPassByDefault(t *testing.T) {
	pass := []string{
		"CARGO=c", "CARGO_MANIFEST_DIR=/a=b", "CARGO_PKG_NAME=", "CARGO_BIN_EXE_my-tool=/t", "CARGO_BIN_EXE_auth=/t", "NEXTEST_RUN_ID=1",
		"RUST_BACKTRACE=1", "GOCOVERDIR=/c", "GODEBUG=x=1", "GOTRACEBACK=all", "CTEST_RESOURCE_GROUP_0=gpus", "GTEST_FILTER=A.*",
	}
	stay := []string{
		"CARGO_REGISTRY_TOKEN=s", "CARGO_REGISTRIES_X_TOKEN=s", "CARGO_REGISTRIES_X_INDEX=s", "CARGO_HTTP_PROXY=s", "CARGO_HOME=/h",
		"RUST_DEPLOY_TOKEN=s", "GTEST_api_key=s", "RUSTUP_HOME=/h", "GOPROXY=s", "GITHUB_TOKEN=s", "PATH=/bin", "LD_LIBRARY_PATH=/l", "RUST_LOG",
	}
	if got, err := variables(slices.Concat(stay, pass), nil); err != nil || !slices.Equal(got, pass) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestVariablesThatAreAskedFor(t *testing.T) {
	host := []string{"RUST_LOG=info", "APP_A=1", "APP_B=2", "APPLE=3", "MY_TOKEN=s"}
	got, err := variables(host, []string{"APP_*", "MY_TOKEN", "UNSET", "NONE_*", "RUST_LOG=debug", "APP_B=[*"})
	if want := []string{"APP_A=1", "MY_TOKEN=s", "RUST_LOG=debug", "APP_B=[*"}; err != nil || !slices.Equal(withoutReplaced(got), want) {
		t.Errorf("got %q, %v", got, err)
	}
	for _, bad := range []string{"", "=V", "APP_["} {
		if _, err := variables(host, []string{bad}); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

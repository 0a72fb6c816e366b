# make                 the zygoboot command, as out/bin/zygoboot
# make image           out/TARGET; TARGET=qemu-arm64 picks another than the host's
# make test            lint, unit tests and real boots
# make test-long       soaks and other checks too slow for every change
# make bench           the figures of docs/performance.md
# make pictures        the pictures in docs
# make install         PREFIX/bin/zygoboot
# make dist            a tarball and a .deb for each host architecture, in out/dist

PREFIX ?= /usr/local
TARGET ?=
VERSION ?= $(shell tools/scripts/version.sh)

LINT_VERSION := v2.15.0
LINT := out/tools/golangci-lint-$(LINT_VERSION)
APIDIFF_VERSION := v0.0.0-20261121134650-e1094eeca1b5
APIDIFF := out/tools/apidiff-$(APIDIFF_VERSION)
ACTIONLINT_VERSION := v1.7.12
ACTIONLINT := out/tools/actionlint-$(ACTIONLINT_VERSION)
GOTESTSUM_VERSION := v1.13.0
GOTESTSUM := out/tools/gotestsum-$(GOTESTSUM_VERSION)
# It prints go test's line for each package, and ends with the tests that were skipped or failed, and why.
GO_TEST := $(GOTESTSUM) --format=standard-quiet -- -count=1
GUEST_GOARCHES := amd64 386 arm64 arm
HOST_GOARCHES := amd64 arm64

# Real peers and checkers that the tests use.
TEST_PACKAGES := openssl qemu-system-x86 qemu-system-arm adb fastboot mkbootimg u-boot-qemu ovmf \
	e2fsprogs dosfstools mtools fdisk gpg gpg-agent bzip2 lz4 lzop xz-utils zstd \
	erofs-utils f2fs-tools fakeroot libcap2-bin android-sdk-libsparse-utils checkpolicy m4 secilc fonts-wqy-microhei
# Other builds of Node.js bring their own npm, and conflict with Debian's.
TEST_PACKAGES += $(if $(shell command -v npm),,npm)

# As the guest is compiled, so that tests and images share Go's cache.
export CGO_ENABLED := 0
export GOFLAGS := -trimpath -buildvcs=false
export GOWORK := off

ZYGOBOOT := out/bin/zygoboot
# Its time is that at which the last good build of the command began.
LINKED := out/bin/.linked
HOST_SOURCES := Makefile go.mod go.sum embed.go boot/boot.go images initramfs internal rc tools
LOCK := $(if $(shell command -v flock),flock out/bin)
BUILD_COMMAND = go build -ldflags='-s -w -X github.com/zygoboot/zygoboot/tools/internal/cli.release=$(VERSION)'
NEED := tools/scripts/need-packages.sh

.PHONY: all command image test test-long bench pictures lint apidiff install dist clean certificates test-packages long-packages kernel-tools

# The go command knows best whether anything is stale. The lock is for two ./qemu.sh at once.
all: certificates
	@mkdir -p out/bin
	@touch $(LINKED).$$$$ && trap "rm -f $(LINKED).$$$$" EXIT && \
	$(LOCK) $(BUILD_COMMAND) -o $(ZYGOBOOT) ./tools/zygoboot && \
	mv -f $(LINKED).$$$$ $(LINKED)

# In out/bin the command reads the guest's sources and the stock scripts from
# this checkout, so for building images only a change to its own code calls for a link.
command:
	@test -x $(ZYGOBOOT) && test -z "$$(find $(HOST_SOURCES) -path rc/stock/system -prune -o -cnewer $(LINKED) -print -quit 2>&1)" || \
	$(MAKE) --no-print-directory all

# An image can be built without QEMU, so a package that cannot be installed is not the end.
image: command
	@$(NEED) $$($(ZYGOBOOT) doctor --packages $(TARGET)) || true
	@$(ZYGOBOOT) build $(TARGET)

test: all test-packages lint apidiff $(GOTESTSUM)
	$(GO_TEST) -timeout=25m ./...

test-long: all test-packages long-packages kernel-tools $(GOTESTSUM)
	$(GO_TEST) -timeout=3h -tags=long ./...

bench: all test-packages long-packages kernel-tools
	go test -run='^$$' -bench=. -timeout=3h -p=1 -tags=long ./...

pictures: all
	tools/scripts/pictures.sh $(ZYGOBOOT)

lint: $(LINT) $(ACTIONLINT)
	@unformatted=$$(gofmt -l *.go */); test -z "$$unformatted" || { echo "gofmt would change:" $$unformatted; exit 1; }
	go vet -tags=long,guest ./...
	for arch in $(GUEST_GOARCHES); do GOARCH=$$arch go vet -tags=zygotedisplay ./boot/... ./internal/control || exit; done
	$(LINT) run
	$(ACTIONLINT) .github/workflows/*.yml

$(LINT): | certificates
	GOBIN="$(CURDIR)/out/tools" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv out/tools/golangci-lint $@

$(ACTIONLINT): | certificates
	GOBIN="$(CURDIR)/out/tools" go install github.com/rhysd/actionlint/cmd/actionlint@$(ACTIONLINT_VERSION)
	mv out/tools/actionlint $@

$(GOTESTSUM): | certificates
	GOBIN="$(CURDIR)/out/tools" go install gotest.tools/gotestsum@$(GOTESTSUM_VERSION)
	mv out/tools/gotestsum $@

apidiff: $(APIDIFF)
	tools/scripts/apidiff.sh $(APIDIFF)

$(APIDIFF): | certificates
	GOBIN="$(CURDIR)/out/tools" go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	mv out/tools/apidiff $@

install: all
	install -D -m 755 $(ZYGOBOOT) "$(DESTDIR)$(PREFIX)/bin/zygoboot"

dist: all
	for arch in $(HOST_GOARCHES); do GOARCH=$$arch $(BUILD_COMMAND) -o out/commands/$$arch/zygoboot ./tools/zygoboot || exit; done
	tools/scripts/dist.sh $(ZYGOBOOT) '$(VERSION)' out/dist $(HOST_GOARCHES:%=out/commands/%/zygoboot)

clean:
	rm -rf out

# Go downloads modules over HTTPS.
certificates:
	@test -e /etc/ssl/certs/ca-certificates.crt || $(NEED) ca-certificates || true

test-packages:
	@$(NEED) $(TEST_PACKAGES)

long-packages:
	@$(NEED) cmake gcc libc6-dev qemu-user libsmali-java time $(if $(shell command -v cargo),,cargo)

kernel-tools: all
	@$(NEED) $$($(ZYGOBOOT) doctor --packages qemu-x86_64-fast qemu-arm64-fast)

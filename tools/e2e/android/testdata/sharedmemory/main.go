// This program asks a real tree's libcutils for shared memory, and exits with 0 if it gets some.
// It is linked with -E main.start, so that Go's runtime never starts and bionic is left to itself.
package main

//go:cgo_import_dynamic ashmem_create_region ashmem_create_region "libcutils.so"
//go:cgo_import_dynamic _ _ "libcutils.so"

func start()

func main() { start() }

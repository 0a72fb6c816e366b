target "probe" {
  extends = "qemu-x86_64"

  app "test.probe" {
    package = "./probe"
  }

  app "test.narrow" {
    package = "./probe"
    abis    = ["32"]
  }

  app "test.badhook" {
    package = "./probe"
  }

  app "test.misnamed" {
    package = "./probe"
  }
}
